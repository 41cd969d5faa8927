//! `--files-from`, with lists and with sheets.

use serde_json::{Value, json};

use crate::support::{
    bam,
    command::{SAMPLE_REPORT, Sandbox},
    records::Record,
    wrapping::utf16,
};

const SHEET: &str = "sample,file\nann,1.bam\nbjörn,lane 2.bam\nann,4.bam\n";

/// Each file in `data` has as many records as its name says.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.output("mkdir data");
    for (name, records) in [("1.bam", 1), ("lane 2.bam", 2), ("4.bam", 4), ("é,8.bam", 8)] {
        sandbox.write(&format!("data/{name}"), bam::write(&vec![Record::with_flag(0); records]));
    }
    sandbox
}

fn totals(sandbox: &Sandbox, script: &str) -> String {
    sandbox.output(&format!("{script} -O table | tail -n +2 | cut -f 1,3 | tr '\\t\\n' '= '"))
}

fn windows_1252(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into()
}

#[test]
fn a_list_is_like_arguments() {
    let sandbox = sandbox();
    let list = "data/1.bam\ndata/lane 2.bam\ndata/é,8.bam\n";
    let expected = sandbox.output("flagcount sample.bam data/{1,'lane 2','é,8'}.bam");
    for bytes in [
        list.into(),
        list.trim_end().into(),
        list.replace('\n', " \r\n\r\n").into(),
        list.replace('\n', "\0").into(),
        list.replace("data", "\"data").replace('\n', "\",,\n").into(),
        format!("\u{feff}# run 7\n{list}").into(),
        utf16(list),
        windows_1252(list),
    ] {
        sandbox.write("data/list", bytes);
        assert_eq!(sandbox.output("flagcount --files-from data/list sample.bam"), expected);
        assert_eq!(sandbox.output("cat data/list | flagcount sample.bam --files-from -"), expected);
    }
    assert_eq!(sandbox.output("echo '~/sample.bam' | flagcount --files-from -"), SAMPLE_REPORT);
    let odd_names = r"cp data/1.bam $'caf\xe9'; cp data/4.bam 'x '; flagcount --files-from <(ls caf*) --files-from <(ls x*)";
    assert_eq!(totals(&sandbox, odd_names), r"caf\xe9=1 x\x20=4 ");
}

#[test]
fn a_sheet_as_spreadsheets_save_it() {
    let sandbox = sandbox();
    let quoted = SHEET.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\", \"")));
    for bytes in [
        SHEET.into(),
        SHEET.replace(',', "\t").into(),
        SHEET.replace(',', "   ").into(),
        format!("sep=;\r\n{}", SHEET.replace(',', ";").replace('\n', ";;\r\n;;\r\n")).into(),
        SHEET.replace('\n', "\r").into(),
        String::from_iter(quoted).into(),
        format!("\u{feff}{}", SHEET.replace("sample,file", "# SAMPLE\u{a0}, File ")).into(),
        format!("Run 7; sample, or file?\n\n{SHEET}# done, at last\n").into(),
        "\"a\nnote\",file,lane,sample\n\"x,\"\"y\"\"\nz\",1.bam,1,ann\nnote,,,\n,lane 2.bam,,björn\nsample,file\nann,4.bam".into(),
        utf16(&SHEET.replace(',', "\t")),
        utf16(SHEET)[2..].into(),
        windows_1252(SHEET),
        SHEET.replace('ö', "o\u{308}").into(),
        [b"caf\xe9\n", SHEET.as_bytes()].concat(),
    ] {
        sandbox.write("data/sheet", &bytes);
        let shown = String::from_utf8_lossy(&bytes);
        assert_eq!(totals(&sandbox, "flagcount --files-from data/sheet"), "ann=5 björn=2 ", "{shown}");
    }
    assert_eq!(
        totals(&sandbox, "cd data; flagcount --files-from /dev/stdin <sheet"),
        "ann=5 björn=2 "
    );
    assert_eq!(totals(&sandbox, "flagcount --sum --files-from data/sheet"), "sum=7 ");
}

#[test]
fn a_sample_adds_up_saved_reports_groups_and_idxstats() {
    let sandbox = sandbox();
    sandbox.output("flagcount --by sample -o saved sample.bam; cp sample.bam copy.bam");
    sandbox.write("sheet", "sample,file\none,saved\none,\"data/é,8.bam\"\n");
    assert_eq!(totals(&sandbox, "flagcount --files-from sheet"), "one=1831 ");
    assert!(sandbox.output("flagcount --files-from sheet").starts_with("# file: one\n1831 + 337"));

    sandbox.write("sheet", "sample,file\nsum,sample.bam\nsum,copy.bam\n");
    for options in ["--by sample", "-O idxstats"] {
        let summed = sandbox.output(&format!("flagcount {options} --sum sample.bam copy.bam"));
        assert_eq!(sandbox.output(&format!("flagcount {options} --files-from sheet")), summed);
    }
}

#[test]
fn a_sample_with_a_bad_file_gets_no_report() {
    let sandbox = sandbox();
    sandbox.write("data/sheet", SHEET);
    let script = "flagcount --files-from data/sheet -O text,idxstats --output-dir qc";
    sandbox.output(&format!("{script}; rm qc/b*; truncate -s 50 data/1.bam"));
    let said = sandbox.fails(script, 1, "data/1.bam: ");
    assert_eq!(said.matches("is still there").count(), 2, "{said}");
    assert!(sandbox.read("qc/ann.flagstat").starts_with("5 + 0"));
    assert!(sandbox.read("qc/björn.flagstat").starts_with("2 + 0"));
}

#[test]
fn a_sheets_names_keep_their_letters_and_stay_in_the_directory() {
    let sandbox = sandbox();
    sandbox.write(
        "data/sheet",
        "sample,file\n样本一,1.bam\nनमूना्.bam,4.bam\n../up\x1b[2J,lane 2.bam\n",
    );
    sandbox.output("flagcount --files-from data/sheet --output-dir qc");
    assert_eq!(sandbox.list("qc"), ["_._up__2J.flagstat", "नमूना्.bam.flagstat", "样本一.flagstat"]);
    let listed = sandbox.output("flagcount --files-from data/sheet --list-inputs");
    let first: Value = serde_json::from_str(listed.lines().next().unwrap()).unwrap();
    assert_eq!(first, json!({ "sample": "样本一", "file": "data/1.bam", "name": "样本一" }));
    assert!(!listed.contains('\x1b'));
}

#[test]
fn a_sheet_that_cannot_be_meant_is_refused_with_its_line() {
    let sandbox = sandbox();
    for (rows, message) in [
        ("Ann,4.bam\n", "line 4: the samples ann and Ann differ only in case"),
        ("ａｎｎ,4.bam\n", "line 4: the samples ann and ａｎｎ differ only"),
        ("bob\n", "line 4: the sample has no file"),
        (",4.bam\n", "line 4: the file has no sample"),
        ("bob,4.bam,lane 2.bam\n", "line 4: the row has more cells"),
        ("bob,\"4.bam\ncy,lane 2.bam\n", "line 4: a quote is not closed"),
        ("file,sample,file\n", "line 4: the header has the column file more than once"),
        ("bob,-\n", "line 4: data/-: No such file"),
    ] {
        sandbox
            .write("data/sheet", format!("sample,file\nann,1.bam\n\n{rows}").replace('\n', "\r\n"));
        sandbox.fails("flagcount --files-from data/sheet", 1, &format!("data/sheet: {message}"));
    }
    for (bytes, message) in [
        (&b"sample,file\n"[..], "it names no files"),
        (b"", "it names no files"),
        (b"sample,file\nhttps://a/b?secret\n", "has no file"),
        (b"ann https://a/b?secret\n", "line 1: "),
        (b"PK\x03\x04", "save its sheet as CSV"),
        (b"ann,https://me:secret@a/b?secret\n", "The columns are: ann, https://a/b"),
    ] {
        sandbox.write("sheet", bytes);
        assert!(!sandbox.fails("flagcount --files-from sheet", 1, message).contains("secret"));
    }
    sandbox.fails("flagcount --files-from sample.bam", 1, "not a list of files");
    sandbox.fails("ls sample.bam | flagcount --files-from - -", 2, "only once");
    sandbox.fails("ls sample.bam >list; flagcount --files-from list -o list", 2, "would overwrite");
}

#[test]
fn doubtful_sheets_get_a_warning() {
    let sandbox = sandbox();
    for (bytes, warning) in [
        (&b"sample,file\na,1.bam\nb,./1.bam\n"[..], "the same file"),
        (b"sample,file\n\xd1\xf9\xb1\xbe,1.bam\n", "was read as Windows-1252"),
        (b"sample,file\nbj\xc3\xb6rn\xe9,1.bam\n", "was read as Windows-1252"),
    ] {
        sandbox.write("data/sheet", bytes);
        sandbox.fails("flagcount --files-from data/sheet -o out", 0, warning);
    }
}

#[test]
fn missing_files_are_found_before_any_counting() {
    let sandbox = sandbox();
    // Opening it would wait for ever.
    sandbox.output("mkfifo pipe");
    sandbox.write("list", "pipe\nabsent.bam\nsample.bam\ndata\n");
    for options in ["--files-from list", "--sum --files-from list", "--sum pipe absent.bam data"] {
        let said = sandbox.fails(&format!("flagcount {options}"), 1, "absent.bam: No such file");
        assert!(said.contains("data: this is a directory") && said.lines().count() == 2, "{said}");
    }
    sandbox.fails(
        "seq 50 | flagcount --files-from -",
        1,
        "line 20: 20: No such file or directory (os error 2)\nflagcount: and 30 more",
    );
}

#[test]
fn a_list_given_as_an_input_gets_a_hint() {
    let sandbox = sandbox();
    for bytes in [SHEET.into(), utf16(SHEET), "a/b.cram\nhttps://a/b?secret\n".into()] {
        sandbox.write("list", bytes);
        assert!(!sandbox.fails("flagcount list", 1, "give it to --files-from").contains("secret"));
    }
    sandbox.fails("ls data/* | flagcount", 1, "give it to --files-from");
    sandbox.fails("echo 'bwa: failed to open a.bam' | flagcount", 1, "not a SAM record");
}

#[test]
fn the_sheets_of_other_tools() {
    let sandbox = sandbox();
    for sheet in [
        "sample,bam,bai\nann,1.bam,1.bai\nann,4.bam,4.bai\n",
        "patient,sample,bam,bai,cram,crai\np,ann,1.bam,1.bai,,\np,ann,,,4.bam,4.crai\n",
        "sample,bam,cram\nann,1.bam,NA\nann,NA,4.bam\n",
        "entity:sample_id\tcrai_path\tcram_index\tcram_path\tcram_md5\tsample_name\nann\ti\ti\t1.bam\tf\tx\nann\ti\ti\t4.bam\tf\ty\n",
        "sample_name,protocol,file_path\nann,wgs,1.bam\nann,wgs,4.bam\n",
        "Sample ID;Path;Index path\nann;1.bam;i\nann;4.bam;i\n",
        "id,sampleID,fastq_file,bamFile\n1,ann,r,1.bam\n2,ann,r,4.bam\n",
        "name,analysis_ready_bam\nann,1.bam\nname,analysis_ready_bam\nann,4.bam\n",
        "Name,Path\nsample_id,sample,bam,file\nx,ann,y,1.bam\nx,ann,y,4.bam\n",
    ] {
        sandbox.write("data/sheet", sheet);
        assert_eq!(totals(&sandbox, "flagcount --files-from data/sheet"), "ann=5 ", "{sheet}");
    }
    for list in ["bam\ndata/1.bam\n", "# sample, bam\ndata/1.bam\n"] {
        sandbox.write("list", list);
        assert_eq!(totals(&sandbox, "flagcount --files-from list"), "data/1.bam=1 ");
    }
}

#[test]
fn an_unclear_table_gets_one_error_with_its_columns_and_the_option() {
    let sandbox = sandbox();
    let (sample, file) = ("--sample-column", "--file-column");
    for (header, missing, options) in [
        (
            "donor,data,notes",
            format!("{sample} NAME and {file}"),
            format!("{sample} DONOR {file} data"),
        ),
        ("sample,data,bai", file.into(), format!("{file} data")),
        ("sample,tumor_bam,normal_bam", file.into(), format!("{file} tumor_bam")),
        ("donor,bam,notes", sample.into(), format!("{sample} donor")),
        ("sample_id,bam,sample_name", sample.into(), format!("{sample} sample_id")),
    ] {
        sandbox.write("data/sheet", format!("Run 7\n{header}\nann,1.bam,x\nbob,4.bam,y\n"));
        let message =
            format!("give {missing} NAME. The columns are: {}\n", header.replace(',', ", "));
        for listing in ["", "--list-inputs"] {
            let said =
                sandbox.fails(&format!("flagcount --files-from data/sheet {listing}"), 1, &message);
            assert_eq!(said.lines().count(), 1);
        }
        let script = format!("flagcount --files-from data/sheet {options}");
        assert_eq!(totals(&sandbox, &script), "ann=1 bob=4 ");
    }
    sandbox.fails("flagcount --files-from data/sheet --file-column bma", 1, "The columns are");
    sandbox.fails(
        "ls sample.bam | flagcount --files-from - --file-column bam",
        1,
        "The columns are",
    );
    sandbox.fails("flagcount --file-column bam sample.bam", 2, "--files-from");
}

#[test]
fn a_row_that_is_commented_out_is_not_counted() {
    let sandbox = sandbox();
    for rows in ["ann,1.bam\n#bob,4.bam\n", "ann,1.bam\n \"#bob\",absent.bam,more\n"] {
        sandbox.write("data/sheet", format!("sample,file\n{rows}"));
        let ran = sandbox.run("flagcount --sum --files-from data/sheet");
        assert!(ran.stdout.starts_with("1 + 0 in total"), "{ran:?}");
        assert!(ran.stderr.contains("line 3 starts with #, and is not counted"), "{ran:?}");
    }
    sandbox.write("data/sheet", "file,sample\n1.bam,#1\n");
    assert_eq!(totals(&sandbox, "flagcount --files-from data/sheet"), "#1=1 ");
}
