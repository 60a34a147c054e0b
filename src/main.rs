//! The `monro` command.

fn main() -> std::process::ExitCode {
    monro::main()
}
