//! Where a CRAM's reference is found, and what is said when it is not.

use std::fs;

use md5::{Digest, Md5};

use super::{
    body,
    cram::{storable, unmapped, with_reads},
    reads::{Read, fasta, reference_bases, sam},
};
use crate::support::{bam::bgzf, command::Sandbox, cram::by_noodles};

fn md5_of(bases: &[u8]) -> String {
    Md5::digest(bases.to_ascii_uppercase()).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// One slice on chr2, which has an MD5, or one on all references, which has none.
fn reads_on(has_many: bool) -> Vec<Read> {
    let mut reads = storable(70, 200, 3);
    reads.retain(|read| has_many || read.core.reference == 1);
    reads
}

#[track_caller]
fn assert_serves(sandbox: &Sandbox, command: &str) {
    let expected = sandbox.output("flagcount stats --sections CHK,SN in.sam");
    let report = sandbox.output(&format!("{command} --sections CHK,SN in.cram"));
    assert_eq!(body(&report), body(&expected), "{command}");
}

#[test]
fn a_fasta_serves_in_any_form_and_under_any_option() {
    let sandbox = with_reads(&reads_on(true));
    sandbox.write("CRLF.fa", fasta(77).replace('\n', "\r\n"));
    sandbox.write("cr.fa", fasta(80).replace('\n', "\r"));
    sandbox.write("blocks.fa.gz", bgzf(fasta(60).as_bytes().chunks(999)));
    let before = sandbox.list(".");
    for file in ["ref.fa", "CRLF.fa", "cr.fa", "blocks.fa.gz"] {
        for option in ["--reference ", "--input-fmt-option reference=", "-r "] {
            assert_serves(&sandbox, &format!("flagcount stats {option}{file}"));
        }
    }
    assert_eq!(sandbox.list("."), before);
    sandbox.fails(
        "flagcount stats --input-fmt-option reference=ref.fa -o ref.fa in.cram",
        2,
        "input",
    );
}

#[test]
fn a_sequence_is_found_by_its_m5() {
    let (sandbox, bases) = (with_reads(&reads_on(false)), &reference_bases()[1]);
    let md5 = md5_of(bases);
    fs::create_dir_all(sandbox.path(&format!("cache/{}", &md5[..2]))).unwrap();
    sandbox.write(&format!("cache/{}/{}", &md5[..2], &md5[2..]), bases);
    sandbox.write(&md5, bases);
    sandbox.write("other.fa", ">chr9\nACGT\n");
    for start in
        ["REF_CACHE=cache/%2s/%s", "REF_PATH=none:http://127.0.0.1:1/%s:.", "REF_PATH=cache/%2s"]
    {
        assert_serves(&sandbox, &format!("{start} flagcount stats"));
        assert_serves(&sandbox, &format!("{start} flagcount stats --reference other.fa"));
    }
}

#[test]
fn a_file_in_ur_is_read_and_a_url_is_not() {
    let reads = reads_on(false);
    let sandbox = with_reads(&reads);
    let write = |location: &str| {
        let text = sam(&reads).replace("LN:5000", &format!("LN:5000\tUR:{location}"));
        sandbox.write("in.cram", by_noodles::write(&text, &fasta(60), &[]));
    };
    for scheme in ["", "file:", "file://"] {
        write(&format!("{scheme}{}", sandbox.path("ref.fa").display()));
        assert_serves(&sandbox, "flagcount stats");
    }
    sandbox.fails("flagcount stats --reference typo.fa in.cram", 1, "typo.fa: No such file");
    write("http://user:secret@127.0.0.1:1/ref.fa");
    let said = sandbox.fails("flagcount stats in.cram", 1, "address in UR is not downloaded");
    assert!(!said.contains("secret"));
}

#[test]
fn a_missing_or_wrong_reference_is_named_with_its_m5_and_the_option() {
    for has_many in [false, true] {
        let sandbox = with_reads(&reads_on(has_many));
        let (name, bases) =
            (["chr2", "chr1"][usize::from(has_many)], &reference_bases()[usize::from(!has_many)]);
        sandbox.write("other.fa", ">chr9\nACGT\n");
        sandbox.write("wrong.fa", fasta(60).replace("AAC", "AAG"));
        sandbox.write("short.fa", ">chr1\nAC\n>chr2\nAC\n");
        for (command, cause) in [
            ("flagcount stats", "it was not found"),
            (
                "REF_PATH=https://127.0.0.1:1/%s flagcount stats",
                "URLs in REF_PATH are not downloaded",
            ),
            ("flagcount stats --reference other.fa", "other.fa has no sequence"),
            ("flagcount stats --reference wrong.fa", "the one in wrong.fa is another"),
            ("flagcount stats --reference short.fa", "the one in short.fa is another"),
        ] {
            let said = sandbox.fails(&format!("{command} in.cram"), 1, cause);
            let facts = ["in.cram: ", name, &md5_of(bases), "--reference"];
            assert!(facts.iter().all(|fact| said.contains(fact)), "{said}");
        }
        sandbox
            .output("flagcount stats --reference wrong.fa --input-fmt-option ignore_md5=1 in.cram");
        sandbox.output("flagcount stats --reference wrong.fa --sections IS,COV,ID in.cram");
    }
}

#[test]
fn records_that_need_no_reference_never_fail_for_one() {
    let sandbox = with_reads(&unmapped(reads_on(false)));
    sandbox.write("wrong.fa", ">chr2\nACGT\n");
    for options in ["", "--reference wrong.fa", "--reference absent.fa"] {
        assert_serves(&sandbox, &format!("flagcount stats {options}"));
    }
}
