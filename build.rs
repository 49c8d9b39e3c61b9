//! Passes the version of the PHP being built for on to the source, and refuses those it can't serve.

use ext_php_rs_build::{ApiVersion, PHPInfo, emit_check_cfg, emit_php_cfg_flags, find_php};
use std::error::Error;
use std::process::Command;

const LAYOUTS: &str = "src/engine/layouts.c";
const FUNCTIONS: [&str; 2] = ["src/engine/fiber.c", "src/engine/startup.c"];

fn main() -> Result<(), Box<dyn Error>> {
    for variable in ["PHP", "PHP_CONFIG", "PATH"] {
        println!("cargo:rerun-if-env-changed={variable}");
    }
    for file in FUNCTIONS.into_iter().chain([LAYOUTS]) {
        println!("cargo:rerun-if-changed={file}");
    }
    let php = PHPInfo::get(&find_php()?)?;
    let api: ApiVersion = php.zend_version()?.try_into()?;
    // A later version may change the language's rules, which the native classes must follow.
    if !(ApiVersion::Php82..=ApiVersion::Php86).contains(&api) {
        return Err(format!("fastroles needs PHP 8.2 to 8.6, not {}", php.version()?).into());
    }
    compile_c()?;
    emit_check_cfg();
    emit_php_cfg_flags(api);
    if php.debug()? {
        println!("cargo:rustc-cfg=php_debug");
    }
    if php.thread_safety()? {
        println!("cargo:rustc-cfg=php_zts");
    }
    Ok(())
}

/// Compiles the assertions about PHP's headers, and the few functions that are written in C.
fn compile_c() -> Result<(), Box<dyn Error>> {
    let php_config = std::env::var_os("PHP_CONFIG").unwrap_or("php-config".into());
    let options = String::from_utf8(Command::new(php_config).arg("--includes").output()?.stdout)?;
    let folders = options.split_whitespace().map(|option| option.trim_start_matches("-I"));
    let mut compiler = cc::Build::new();
    compiler.includes(folders).define("_GNU_SOURCE", None).opt_level(2).warnings(false);
    compiler.clone().file(LAYOUTS).try_compile_intermediates()?;
    compiler.files(FUNCTIONS).try_compile("engine")?;
    Ok(())
}
