//! Passes the version of the PHP being built for on to the source, and refuses those it can't serve.

use ext_php_rs_build::{ApiVersion, PHPInfo, emit_check_cfg, emit_php_cfg_flags, find_php};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for variable in ["PHP", "PHP_CONFIG", "PATH"] {
        println!("cargo:rerun-if-env-changed={variable}");
    }
    let php = PHPInfo::get(&find_php()?)?;
    let api: ApiVersion = php.zend_version()?.try_into()?;
    // Later versions change the rules for array keys, which the native classes must follow.
    if !(ApiVersion::Php82..=ApiVersion::Php84).contains(&api) {
        return Err(format!("fastroles needs PHP 8.2 to 8.4, not {}", php.version()?).into());
    }
    if php.thread_safety()? || php.debug()? {
        return Err("fastroles needs a release build of PHP without thread safety (NTS)".into());
    }
    emit_check_cfg();
    emit_php_cfg_flags(api);
    Ok(())
}
