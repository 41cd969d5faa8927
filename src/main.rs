//! The `flagcount` command. It lives in the library, so that what it uses can stay private.

fn main() -> std::process::ExitCode {
    flagcount::__main()
}
