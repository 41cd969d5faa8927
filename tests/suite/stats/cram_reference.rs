//! Where a CRAM's reference is found, and what is said when it is not.

use std::fs;

use flagcount::{Counter, ErrorKind};
use md5::{Digest, Md5};

use super::{
    body,
    cram::{storable, unmapped, with_reads},
    reads::{Read, fasta, reference_bases, sam},
    summary_number,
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
    fs::create_dir(sandbox.path("flat")).unwrap();
    sandbox.write(&format!("flat/{md5}"), [bases, &b"\n"[..]].concat());
    sandbox.write("other.fa", ">chr9\nACGT\n");
    for start in [
        "REF_CACHE=cache/%2s/%s",
        "REF_PATH=none:http://127.0.0.1:1/%s:flat",
        "REF_PATH=cache/%2s",
        "REF_PATH='|flat/'",
        "REF_PATH=URL=file://$PWD/cache/%2s/%s",
        "RAWDATA=flat",
        "cd flat; ln -sf ../in.cram ../other.fa .;",
    ] {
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
            ("flagcount stats", "was not found: no file in REF_CACHE or REF_PATH"),
            (
                "REF_PATH=https://127.0.0.1:1/%s flagcount stats",
                "URLs in REF_PATH are not downloaded",
            ),
            ("flagcount stats --reference other.fa", "other.fa has no sequence"),
            ("flagcount stats --reference wrong.fa", "in wrong.fa does not match the MD5"),
            ("flagcount stats --reference short.fa", "in short.fa does not match the MD5"),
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

#[test]
fn a_fasta_may_be_named_in_each_of_htslibs_ways() {
    let sandbox = with_reads(&reads_on(true));
    let entry = |(place, name)| format!("{name}\t5000\t{}\t60\t61\n", 20 + place * 5104);
    let index = String::from_iter((0..).zip(["chr1", "chr2", "chrM"]).map(entry));
    sandbox.write("ref.fa.fai", &index);
    // Only the named index tells that this file's sequences are those of the header.
    sandbox.write("renamed.fa", fasta(60).replace(">chr", ">seq"));
    sandbox.write("other.fai", &index);
    sandbox.write("blank.fa", format!("\n\r\n{}", fasta(60)));
    for name in [
        "ref.fa.fai",
        "'renamed.fa##idx##other.fai'",
        "file://$PWD/ref.fa",
        "\"file://localhost$PWD/renamed.fa##idx##file://$PWD/other.fai\"",
        "blank.fa",
    ] {
        assert_serves(&sandbox, &format!("flagcount stats --reference {name}"));
        assert_serves(&sandbox, &format!("flagcount stats -r {name}"));
    }
    sandbox.fails("flagcount stats -r 'ref.fa##idx##typo' in.cram", 1, "index typo: No such file");
    sandbox.fails("flagcount stats -r ref.fa.fai -o ref.fa in.cram", 2, "would overwrite");
    let said =
        sandbox.fails("flagcount stats -r http://me:secret@h/r in.cram", 1, "not downloaded");
    assert!(!said.contains("secret"));
}

#[test]
fn the_library_gives_a_missing_or_wrong_reference_its_own_kind_of_error() {
    let sandbox = with_reads(&reads_on(false));
    sandbox.write("wrong.fa", fasta(60).replace("AAC", "AAG"));
    sandbox.write("other.fa", ">chr9\nACGT\n");
    for name in ["wrong.fa", "other.fa", "absent.fa", "in.sam"] {
        let counter = Counter::new().read_stats(true).reference(sandbox.path(name));
        let error = counter.count_path(sandbox.path("in.cram")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Reference, "{error}");
    }
}

/// Returns a SAM file with one read, whose last base is a mismatch, on each of `count` contigs, and
/// the FASTA of those contigs.
fn reads_on_contigs(count: usize, declared_length: usize) -> [String; 2] {
    let contigs = || (0..count).map(|number| (number, format!("ACGT{}", "C".repeat(number + 8))));
    let header = contigs().map(|(number, bases)| {
        format!("@SQ\tSN:c{number}\tLN:{}\n", bases.len().min(declared_length))
    });
    let reads = contigs().map(|(it, _)| format!("r\t0\tc{it}\t1\t9\t4M\t*\t0\t0\tACGA\tIIII\n"));
    let fasta = contigs().map(|(number, bases)| format!(">c{number}\n{bases}\n"));
    [header.chain(reads).collect(), fasta.collect()]
}

#[test]
fn the_length_in_the_fasta_overrules_a_shorter_one_in_the_header() {
    let (sandbox, [sam, fasta]) = (Sandbox::new(), reads_on_contigs(1, 2));
    sandbox.write("in.cram", by_noodles::write(&sam, &fasta, &[]));
    sandbox.write("ref.fa", fasta);
    let ran = sandbox.run("flagcount stats --reference ref.fa in.cram");
    assert_eq!(summary_number(&ran.stdout, "mismatches"), "1");
    assert!(ran.stderr.contains("give sequence \"c0\" different lengths"), "{ran:?}");
}

#[test]
fn a_cache_may_hold_more_sequences_than_files_can_be_open() {
    let (sandbox, [sam, fasta]) = (Sandbox::new(), reads_on_contigs(100, usize::MAX));
    sandbox.write("in.cram", by_noodles::write(&sam, &fasta, &[]));
    for bases in fasta.lines().skip(1).step_by(2) {
        sandbox.write(&md5_of(bases.as_bytes()), bases);
    }
    let report = sandbox.output("ulimit -n 30; flagcount stats in.cram");
    assert_eq!(summary_number(&report, "mismatches"), "100");
}
