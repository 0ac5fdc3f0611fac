//! The `voxsift` command.

fn main() -> std::process::ExitCode {
    voxsift::command_line()
}
