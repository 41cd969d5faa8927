//! Saved results, `--resume`, and a sample that is sequenced again.

use std::{
    env, fs,
    process::Stdio,
    thread::sleep,
    time::{Duration, Instant},
};

use serde_json::Value;

use super::{
    column,
    identity::with_run,
    people::{Person, with_sites},
    rows, samples,
    verdicts::with_samples,
};
use crate::support::command::{SAMPLE_BAM, Sandbox};

const SHEET: &str = "sample,file\na,good.sam\nb,half.sam\nc,sample.bam\n";

fn with_sheet() -> Sandbox {
    let sandbox = with_samples();
    sandbox.write("s.csv", SHEET);
    sandbox
}

/// Returns the files about the whole run in `folder`, without the lines that have the command.
fn tables(sandbox: &Sandbox, folder: &str) -> String {
    let names = "summary.tsv summary.json report.html flagcount_mqc.json pairs.tsv";
    sandbox.run(&format!("cd {folder}; grep -hv 'flagcount qc' {names}")).stdout
}

/// Resumes the run of `s.csv` in `qc`, and returns how many samples were kept. The outcome must be that of
/// a run from the start.
#[track_caller]
fn resume(sandbox: &Sandbox, options: &str) -> usize {
    let run = |more| {
        sandbox.run(&format!(
            "export SOURCE_DATE_EPOCH=0; flagcount qc --files-from s.csv {options} {more}"
        ))
    };
    sandbox.output("rm -rf fresh");
    let (fresh, resumed) = (run("--output-dir fresh"), run("--output-dir qc --resume"));
    assert!(resumed.status == fresh.status && !tables(sandbox, "qc").is_empty(), "{resumed:?}");
    assert_eq!(tables(sandbox, "qc"), tables(sandbox, "fresh"));
    let (_, said) = resumed.stderr.split_once("kept the results of ").expect("it says so");
    said.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn only_what_has_changed_is_read_again() {
    let sandbox = with_sheet();
    assert_eq!(resume(&sandbox, ""), 0);
    let inode = || sandbox.output("ls -i qc/a.flagstat qc/a.mosdepth.summary.txt");
    let before = inode();
    for (change, kept) in [
        ("true", 3),
        ("touch half.sam", 2),
        ("cp -p half.sam old; sed 's/\t60\t/\t10\t/' old >half.sam; touch -r old half.sam", 2),
        ("rm qc/b.mosdepth.summary.txt", 2),
        (": >qc/c.stats", 2),
        ("echo '{' >qc/b.qc-result.json", 2),
        ("sed -i 's/^    \"schema\": 1/\"schema\": 2/' qc/b.qc-result.json", 2),
        ("echo d,thin.sam >>s.csv", 3),
        ("echo b,thin.sam >>s.csv", 3),
        ("true", 4),
        ("sed -i 's/c,sample.bam/c,good.sam/' s.csv", 3),
        ("sed -i \"s|,\\(.*sam\\)|,$PWD/\\1|\" s.csv", 4),
        ("echo e,late.sam >>s.csv", 4),
        ("cp good.sam late.sam", 4),
    ] {
        sandbox.output(change);
        assert_eq!(resume(&sandbox, ""), kept, "{change}");
    }
    assert_eq!(inode(), before);
    let said = sandbox
        .run("flagcount qc --files-from s.csv --output-dir qc --resume --verbosity 3")
        .stderr;
    assert!(
        !said.contains("qc/a.") && !said.contains("qc/b.") && !said.contains("drops"),
        "{said}"
    );
}

#[test]
fn gates_may_change_but_measuring_options_and_their_files_may_not() {
    let sandbox = with_sheet();
    sandbox.write("s.csv", "sample,file\na,good.sam\nb,half.sam\n");
    sandbox.write("lab.toml", "warn = ['covered_7x>1%']");
    for (options, kept) in [
        ("", 0),
        ("--assert 'mapped>99%' -@ 0", 2),
        ("--assert 'contamination<1%'", 2),
        // The first run has not measured this share.
        ("--assert 'q35>1%'", 0),
        ("--assert 'q35>2%'", 2),
        ("-q 5", 0),
        ("--min-mq=5", 2),
        ("-q 6", 0),
        ("--no-stats", 0),
        ("--no-stats --lanes-dir lanes", 0),
    ] {
        assert_eq!(resume(&sandbox, options), kept, "{options}");
    }
    for (change, options, kept) in [
        ("printf 'c\\t0\\t50\\n' >t.bed", "--targets t.bed", 0),
        ("cp t.bed u.bed", "--targets u.bed", 2),
        ("printf 'c\\t0\\t60\\n' >u.bed", "--targets u.bed", 0),
        ("true", "--targets <(cat u.bed)", 0),
        ("true", "--targets <(cat u.bed) --gates lab.toml", 0),
        ("printf '>c\\n%01000d\\n' 0 | tr 0 A >r.fa", "-r r.fa", 0),
        ("true", "-r ./r.fa", 2),
        ("sed -i s/A/C/ r.fa", "-r r.fa", 0),
    ] {
        sandbox.output(change);
        let ran = sandbox
            .run(&format!("flagcount qc --files-from s.csv --output-dir qc --resume {options}"));
        assert!(
            ran.stderr.contains(&format!("results of {kept} of 2")),
            "{change}; {options}: {ran:?}"
        );
    }
    sandbox.fails("flagcount qc --resume good.sam", 2, "--output-dir");
}

#[test]
fn a_reference_that_the_header_names_is_watched_too() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "sample,file\na,a.sam\n");
    sandbox.write(
        "a.sam",
        "@SQ\tSN:chr1\tLN:8\tUR:r.fa\nr\t0\tchr1\t1\t60\t4M\t*\t0\t0\tACGT\tIIII\n",
    );
    let coverage = || column(&sandbox.read("qc/summary.tsv"), "mean_autosome_coverage");
    assert_eq!([resume(&sandbox, ""), resume(&sandbox, "")], [0, 1]);
    assert_eq!(coverage(), "0.500000");
    sandbox.write("r.fa", ">chr1\nACGTNNNN\n");
    assert_eq!([resume(&sandbox, ""), resume(&sandbox, "")], [0, 1]);
    assert_eq!(coverage(), "1");
}

#[test]
fn kept_samples_are_compared_with_the_new_sheet_and_the_new_samples() {
    let sandbox = with_sites();
    sandbox.write("a.sam", format!("@RG\tID:1\tSM:b\n{}", Person::new(1, "XX").pure(30)));
    sandbox.write("b.sam", Person::new(1, "XX").pure(25));
    let options = "--no-stats --identity-sites sites.vcf --contamination-sites panel --assert identity_conflicts==0 --warn sex_mismatch==0";
    for (rows, kept, verdicts) in [
        ("a,a.sam,male,\n", 0, "warn"),
        ("a,a.sam,female,\n", 1, "pass"),
        ("a,a.sam,,\nb,b.sam,f,\n", 1, "fail fail"),
        ("a,a.sam,f,P\nb,b.sam,f,P\n", 2, "pass pass"),
    ] {
        sandbox.write("s.csv", format!("sample,file,sex,subject\n{rows}"));
        assert_eq!(resume(&sandbox, options), kept, "{rows}");
        assert_eq!(column(&sandbox.read("qc/summary.tsv"), "verdict"), verdicts);
    }
    assert!(sandbox.read("qc/summary.json").contains("its header's SM is b"));
    sandbox.output("sed -i '1s/\t.*/\t0.9/' panel.mu");
    assert_eq!(resume(&sandbox, options), 0);
}

#[test]
fn a_sample_that_ended_in_an_error_has_no_result() {
    let sandbox = with_sheet();
    sandbox.write("s.csv", "sample,file\na,good.sam\nc,sample.bam\n");
    resume(&sandbox, "");
    sandbox.write("sample.bam", &SAMPLE_BAM[..3000]);
    assert_eq!([resume(&sandbox, ""), resume(&sandbox, "")], [1, 1]);
    assert!(!sandbox.path("qc/c.qc-result.json").exists());

    sandbox.output("(head -n 1 good.sam; tail -n +2 good.sam | tac) >unsorted.sam; echo -e 'sample,file\na,unsorted.sam' >s.csv");
    assert_eq!([(); 2].map(|()| resume(&sandbox, "--mosdepth '-n more'")), [0, 0]);
    let piped = || sandbox.run("cat good.sam | flagcount qc --output-dir piped --resume").stderr;
    assert!([piped(), piped()].iter().all(|said| said.contains("kept the results of 0 of 1")));
}

#[cfg(feature = "remote")]
#[test]
fn a_url_is_kept_while_its_server_gives_the_same_version() {
    use std::sync::{Arc, Mutex};

    use crate::support::{
        http::response,
        server::{Reply, Server},
    };

    let headers = Arc::new(Mutex::new(""));
    let served = headers.clone();
    let server = Server::answering(move |_| {
        Reply::Bytes(response(200, &served.lock().unwrap(), SAMPLE_BAM, usize::MAX))
    });
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", format!("sample,file\na,http://{}/a.bam\n", server.address));
    let [first, second] = ["ETag: \"1\"\r\n", "ETag: \"2\"\r\n"];
    for (etag, kept) in [(first, 0), (first, 1), (second, 0), (second, 1), ("", 0), ("", 0)] {
        *headers.lock().unwrap() = etag;
        assert_eq!(resume(&sandbox, ""), kept, "{etag}");
    }
}

#[test]
fn a_run_that_is_killed_at_any_moment_resumes_to_the_same_tables() {
    const MOMENTS: u32 = 30;
    let sandbox = with_run();
    sandbox.output("cp kit.sam lane.sam; echo ,kit,lane.sam >>all.csv");
    let emulator = env::var("FLAGCOUNT_RUNNER").unwrap_or_default();
    let script = |more| {
        format!(
            "export SOURCE_DATE_EPOCH=0; exec {emulator} \"$BINARY\" qc --files-from all.csv --identity-sites sites.vcf --assert identity_conflicts==0 {more}"
        )
    };
    let start = Instant::now();
    sandbox.run(&script("--output-dir whole"));
    let (whole, step) = (tables(&sandbox, "whole"), start.elapsed() / 100);
    let results = || sandbox.list("qc").iter().filter(|it| it.ends_with(".qc-result.json")).count();
    let mut counts = Vec::new();
    for moment in 0..MOMENTS {
        sandbox.output("rm -rf qc; mkdir qc");
        // Every other time, the killed run was replacing the files of a run with other options.
        let is_replacing = moment % 2 == 1;
        if is_replacing {
            sandbox.run(&script("--output-dir qc"));
        }
        let options =
            if is_replacing { "--output-dir qc -F 4 --min-MQ 61" } else { "--output-dir qc" };
        let mut child = sandbox.command(&script(options)).stderr(Stdio::null()).spawn().unwrap();
        while results() < moment as usize / 2 % 7 && child.try_wait().unwrap().is_none() {
            sleep(Duration::from_micros(100));
        }
        sleep(if is_replacing { step * moment * 3 } else { step * moment / 3 });
        child.kill().and_then(|()| child.wait()).unwrap();
        let saved = results();
        let said = sandbox.run(&script("--output-dir qc --resume")).stderr;
        assert!(
            is_replacing || said.contains(&format!("kept the results of {saved} of 7")),
            "{said}"
        );
        assert_eq!(tables(&sandbox, "qc"), whole, "{moment}");
        sandbox.output("diff -r -x '.*' -x '*.json' -x '*.html' -x '*.stats' qc whole");
        counts.push(saved);
    }
    assert!(counts.iter().any(|count| (1..7).contains(count)), "{counts:?}");
}

#[test]
fn the_results_of_a_stopped_run_give_its_verdicts() {
    let sandbox = with_run();
    sandbox.run("flagcount qc --files-from all.csv --no-stats --identity-sites sites.vcf --assert identity_conflicts==0 --output-dir qc");
    assert!(!sandbox.read("qc/ben.qc-result.json").contains("verdict"));
    let joined =
        sandbox.run("flagcount qc qc/{ann,ben,kit,again,swapped,mislabelled,water}.qc-result.json");
    assert_eq!(joined.stdout, sandbox.read("qc/summary.tsv"));
}

#[test]
fn the_first_schema_of_a_result_opens_whole_and_can_be_kept() {
    let (sandbox, pinned) =
        (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/saved-result-1"));
    let read = |name| fs::read_to_string(format!("{pinned}/{name}")).unwrap();
    sandbox.write("old.json", read("ann.qc-result.json"));
    assert_eq!(sandbox.run("flagcount qc old.json").stdout, read("summary.tsv"));

    // The pinned result is made to describe this sandbox's files, of which a new result gives the versions.
    sandbox.write("s.csv", "sample,file,sex,class\nann,sample.bam,f,normal\n");
    let command = "flagcount qc --files-from s.csv --output-dir qc --resume --assert 'mean_autosome_coverage>=30' --warn sex_mismatch==0";
    sandbox.run(command);
    let [mut old, new] = ["old.json", "qc/ann.qc-result.json"]
        .map(|it| serde_json::from_str::<Value>(&sandbox.read(it)).unwrap());
    for member in ["conditions", "inputs", "references", "reports"] {
        *old["resume"].get_mut(member).unwrap() = new["resume"][member].clone();
    }
    sandbox.write("qc/ann.qc-result.json", old.to_string());
    assert!(sandbox.run(command).stderr.contains("kept the results of 1 of 1"));
    assert_eq!(sandbox.read("qc/summary.tsv"), read("summary.tsv"));
}

#[test]
fn a_run_that_drops_samples_from_the_summary_says_so() {
    let sandbox = with_sheet();
    let said = |inputs| sandbox.run(&format!("flagcount qc --output-dir qc {inputs}")).stderr;
    assert!(
        !said("--files-from s.csv").contains("drops")
            && !said("--files-from s.csv").contains("drops")
    );
    sandbox.output("cp qc/summary.json all.json");
    assert!(!said("all.json thin.sam").contains("drops"));
    assert!(said("all.json").contains("this run drops thin from qc/summary.json"));
    let warning = "flagcount: warning: this run drops a and 2 more from qc/summary.json";
    assert!(said("missing.bam").starts_with(warning));
}

#[test]
fn a_later_row_can_replace_an_earlier_one() {
    let sandbox = with_sheet();
    sandbox.write("again.csv", "sample,file\nb,good.sam\n");
    sandbox.run(
        "flagcount qc --files-from s.csv --assert 'duplication<1%' --output-dir monday; \
        flagcount qc --files-from again.csv --assert 'duplication<1%' --output-dir friday",
    );
    for (folder, later) in [("joined", "friday/summary.json"), ("read", "--files-from again.csv")] {
        let ran = sandbox.run(&format!(
            "flagcount qc --keep-last monday/summary.json {later} --output-dir {folder}"
        ));
        let table = sandbox.read(&format!("{folder}/summary.tsv"));
        assert!(!ran.stderr.contains("more than one row"), "{ran:?}");
        assert_eq!(
            [column(&table, "sample"), column(&table, "verdict")],
            ["a b c", "pass pass fail"]
        );
        assert_eq!(
            samples(&sandbox.read(&format!("{folder}/summary.json")))[1]["files"][0],
            "good.sam"
        );
        let multiqc: Value =
            serde_json::from_str(&sandbox.read(&format!("{folder}/flagcount_mqc.json"))).unwrap();
        assert_eq!(Vec::from_iter(multiqc["data"].as_object().unwrap().keys()), ["a", "b", "c"]);
        assert_eq!(
            multiqc["data"]["b"]["primary"].as_f64(),
            rows(&table)[1]["primary"].parse().ok()
        );
    }
    // Without the option, the row that shares the name of the folder's reports is the one that they belong to.
    let said = sandbox
        .run("flagcount qc monday/summary.json --files-from again.csv --output-dir both")
        .stderr;
    assert!(
        said.contains("more than one row for b; --keep-last")
            && sandbox.path("both/b.flagstat").exists()
    );
    let multiqc = sandbox.read("both/flagcount_mqc.json");
    assert!(
        multiqc.contains(r#""b-2":{"verdict":"fail""#)
            && multiqc.contains(r#""b":{"verdict":"pass""#)
    );
}
