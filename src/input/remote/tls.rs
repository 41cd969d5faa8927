//! Decides which TLS server certificates are trusted, and explains to the user why one is not.

use std::sync::{Arc, OnceLock};

use memchr::memmem;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
    client::{
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        verify_server_cert_signed_by_trust_anchor, verify_server_name,
    },
    crypto::{self, WebPkiSupportedAlgorithms},
    pki_types::{
        CertificateDer, ServerName, UnixTime,
        pem::{self, PemObject},
    },
    server::ParsedCertificate,
};

use crate::{
    error::{Result, is_shortage},
    name::Name,
};

/// Builds the TLS settings. `bundles` lists files of extra CA certificates, each as the name of an
/// environment variable and the path that it holds.
pub(super) fn settings(bundles: Vec<(&'static str, String)>) -> Result<ClientConfig> {
    // The ring provider is deprecated because it lacks post-quantum key exchange. It is used
    // anyway, because the alternative would make every user build a large C library.
    #[allow(deprecated)]
    let provider = crypto::ring::default_provider();
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Verifier { bundles, trust: OnceLock::new(), algorithms };
    Ok(ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .map_err(std::io::Error::other)?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier))
        .with_no_client_auth())
}

type Trust = Result<(Vec<CertificateDer<'static>>, RootCertStore), Error>;

/// Loads the system's CA certificates, or instead those in `SSL_CERT_FILE` and `SSL_CERT_DIR` if
/// either is set, and adds those in `bundles`.
fn load_trust(bundles: &[(&str, String)]) -> Trust {
    let native = rustls_native_certs::load_native_certs();
    for failure in &native.errors {
        if let rustls_native_certs::ErrorKind::Io { inner, .. } = &failure.kind
            && is_shortage(inner)
        {
            return Err(Error::General(format!("cannot read the CA certificates: {inner}")));
        }
    }
    let mut trusted = native.certs;
    for (name, path) in bundles {
        let bundle = CertificateDer::pem_file_iter(path).and_then(Iterator::collect);
        let unreadable = format!("{name}: cannot read certificates from {}", Name::new(path));
        trusted.append(&mut bundle.map_err(|error| match error {
            pem::Error::Io(error) => Error::General(format!("{unreadable}: {error}")),
            _ => Error::General(unreadable),
        })?);
    }
    if trusted.is_empty() {
        let advice = "install the package ca-certificates, or set SSL_CERT_FILE to a file of them";
        return Err(Error::General(format!("no CA certificates were found; {advice}")));
    }
    let mut authorities = RootCertStore::empty();
    authorities.add_parsable_certificates(trusted.iter().cloned());
    Ok((trusted, authorities))
}

/// Applies rustls' usual checks, with two exceptions that curl also makes for a server certificate
/// that is itself in the trust store, such as a self-signed one. It may be marked as a CA, and if
/// it has no alternative names, it may name the server in its common name.
#[derive(Debug)]
struct Verifier {
    bundles: Vec<(&'static str, String)>,
    /// The trust store. It is loaded at the first handshake, since plain HTTP does not need it.
    trust: OnceLock<Trust>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        intermediates: &[CertificateDer],
        server: &ServerName,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let trust = self.trust.get_or_init(|| load_trust(&self.bundles));
        let (trusted, authorities) = trust.as_ref().map_err(Error::clone)?;
        let parsed = ParsedCertificate::try_from(certificate)?;
        let is_trusted = trusted.iter().any(|trusted| trusted[..] == certificate[..]);
        let chain = verify_server_cert_signed_by_trust_anchor(
            &parsed,
            authorities,
            intermediates,
            now,
            self.algorithms.all,
        );
        // Accept a trusted certificate that was rejected for being marked as a CA. An expired one
        // still fails, because webpki checks the dates before the CA flag.
        chain.or_else(
            |error| if is_trusted && is_authority(&error) { Ok(()) } else { Err(error) },
        )?;
        match verify_server_name(&parsed, server) {
            Err(Error::InvalidCertificate(CertificateError::NotValidForNameContext {
                presented,
                ..
            })) if is_trusted && presented.is_empty() && has_common_name(certificate, server) => {}
            named => named?,
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn is_authority(error: &Error) -> bool {
    matches!(error, Error::InvalidCertificate(CertificateError::Other(other))
        if matches!(other.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity)))
}

fn has_common_name(certificate: &CertificateDer, server: &ServerName) -> bool {
    const COMMON_NAME: &[u8] = b"\x06\x03\x55\x04\x03";
    let Ok(parsed) = webpki::EndEntityCert::try_from(certificate) else { return false };
    let subject = parsed.subject();
    memmem::find_iter(subject, COMMON_NAME).any(|start| {
        let [_string_type, length, rest @ ..] = &subject[start + COMMON_NAME.len()..] else {
            return false;
        };
        let name = rest.get(..usize::from(*length));
        name.is_some_and(|name| name.eq_ignore_ascii_case(server.to_str().as_bytes()))
    })
}

pub(super) fn explain(error: &Error) -> String {
    use CertificateError::*;
    let fault = match error {
        Error::InvalidCertificate(fault) => fault,
        Error::General(cause) => return cause.clone(),
        _ => return format!("TLS failed: {}", Name::new(error.to_string())),
    };
    let fault = match fault {
        Expired | ExpiredContext { .. } => "has expired",
        NotValidYet | NotValidYetContext { .. } => "is not valid yet; check the clock",
        NotValidForName | NotValidForNameContext { .. } => {
            "does not have this host among its alternative names"
        }
        _ if matches!(fault, UnknownIssuer | BadSignature) || is_authority(error) => {
            "is not trusted; set SSL_CERT_FILE to a file that holds it or its authority"
        }
        _ => "is malformed, or of a kind that is not safe, such as X.509 version 1",
    };
    format!("the server's certificate {fault}")
}
