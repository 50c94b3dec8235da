//! The `pointsim` program.

#[global_allocator]
static ALLOCATOR: pointsim::cli::Allocator = pointsim::cli::Allocator;

fn main() -> std::process::ExitCode {
    pointsim::cli::main()
}
