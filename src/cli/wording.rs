//! The command line's spelling of the settings that errors advise.

use crate::diagnostic::Setting;

pub fn as_flag(setting: &Setting) -> Option<String> {
    Some(match setting {
        Setting::Limit(limit) => format!("`--limit {}=N`", limit.name()),
        Setting::Constant => "`--const NAME=VALUE`".to_owned(),
        Setting::Curve(curve) => format!("`--curve {curve}`"),
        Setting::Phase1 => "--ptau FILE".to_owned(),
        Setting::Circuit => "--circuit FILE".to_owned(),
        Setting::Force => "--force".to_owned(),
        Setting::AllowForgeableKey => "--allow-forgeable-key".to_owned(),
    })
}
