//! Generates the man page that `--man` prints. clap_mangen renders the options from the parser, and
//! the other sections are written here.

use std::io::{self, Write};

use clap_mangen::{
    Man,
    roff::{Roff, bold, roman},
};

use super::commands::{self, EXAMPLES, EXIT_STATUS};
use crate::Row;

/// The introduction to the section that lists the rows of flagstat's report.
const ROWS: &str = "Each row has two counts: QC-passed records, and QC-failed ones, which have \
    FLAG 0x200. Total, mapped and duplicates count alignments; the primary rows and those about pairs \
    count reads. These are their names in tables, JSON Lines and assertions.";

/// Groups of environment variables, each with its description.
const ENVIRONMENT: [(&str, &str); 13] = [
    (
        "SLURM_CPUS_PER_TASK, SLURM_CPUS_ON_NODE, NSLOTS, LSB_DJOB_NUMPROC, NCPUS, PBS_NUM_PPN",
        "The most threads, unless -@ is given.",
    ),
    (
        "REF_PATH, REF_CACHE",
        "Local folders in which stats looks for a CRAM's reference by its MD5, as in htslib.",
    ),
    ("MOSDEPTH_PRECISION", "The number of decimals in mosdepth's files. The default is 2."),
    ("MOSDEPTH_Q0, MOSDEPTH_Q1, ...", "The labels of the bins of mosdepth's --quantize."),
    ("http_proxy, https_proxy, all_proxy, no_proxy", "Proxies for URLs, as in curl."),
    ("HTS_AUTH_LOCATION", "A file or pipe that holds a bearer token for https:// and gs://."),
    ("SSL_CERT_FILE, SSL_CERT_DIR, CURL_CA_BUNDLE, AWS_CA_BUNDLE", "Certificates to trust."),
    (
        "AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_SESSION_TOKEN",
        "Keys for s3://. Without any, requests are anonymous.",
    ),
    (
        "AWS_PROFILE, AWS_SHARED_CREDENTIALS_FILE, AWS_CONFIG_FILE, HTS_S3_S3CFG",
        "The profile, and the files that hold it.",
    ),
    (
        "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI, AWS_CONTAINER_CREDENTIALS_FULL_URI",
        "Where a container gets its keys, if there are no others.",
    ),
    (
        "AWS_REGION, AWS_ENDPOINT_URL, HTS_S3_HOST, HTS_S3_ADDRESS_STYLE",
        "The server for s3://, and how it is addressed.",
    ),
    (
        "GCS_OAUTH_TOKEN, GCS_requestUESTER_PAYS_PROJECT",
        "The token for gs://, and the project to bill.",
    ),
    ("STORAGE_EMULATOR_HOST", "Another server for gs://."),
];

/// Writes the man page in roff format.
pub(super) fn write(out: &mut dyn Write) -> io::Result<()> {
    let mut page = Roff::new();
    for subcommand in &commands::ALL[1..] {
        page.control("SH", [&*subcommand.words[0].to_uppercase()]).control("nf", []);
        subcommand.short_help.lines().for_each(|line| _ = page.text([roman(line)]));
        page.control("fi", []);
    }
    page.control("SH", ["ROWS"]).text([roman(ROWS)]);
    for row in Row::ALL {
        page.control("TP", []).text([bold(row.key()), roman(format!(": {}", row.label()))]);
        page.text([roman(row.meaning())]);
    }
    page.control("SH", ["EXIT STATUS"]).text([roman(EXIT_STATUS)]);
    page.control("SH", ["ENVIRONMENT"]);
    for (names, meaning) in ENVIRONMENT {
        page.control("TP", []).text([bold(names)]).text([roman(meaning)]);
    }
    page.control("SH", ["EXAMPLES"]);
    for (purpose, command) in EXAMPLES {
        page.control("TP", []).text([roman(format!("{purpose}:"))]);
        page.control("nf", []).text([bold(command)]).control("fi", []);
    }
    page.control("SH", ["SEE ALSO"]).text([
        bold("samtools-flagstat"),
        roman("(1), "),
        bold("samtools-idxstats"),
        roman("(1), "),
        bold("samtools-stats"),
        roman("(1), "),
        bold("tabix"),
        roman("(1), "),
        bold("sam"),
        roman("(5), and the manual in the folder docs that comes with flagcount."),
    ]);

    let options = Man::new(commands::ALL[0].parser());
    options.render_title(out)?;
    // Turn hyphenation off, because a reader would take an added hyphen for part of a name.
    Roff::new().control("nh", []).control("ad", ["l"]).to_writer(out)?;
    options.render_name_section(out)?;
    options.render_synopsis_section(out)?;
    options.render_description_section(out)?;
    options.render_options_section(out)?;
    page.to_writer(out)
}
