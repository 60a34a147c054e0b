//! The `monro` command.

/// Each replay runs on new threads. glibc keeps each thread's peak memory for good, and this gives
/// it back.
#[cfg(all(
    target_arch = "x86_64",
    target_os = "linux",
    target_env = "gnu",
    target_pointer_width = "64"
))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    monro::main()
}
