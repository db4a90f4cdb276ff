//! The choice of a device, as Python names it.

use zkc::ProvingContext;

/// `None` leaves it to `ZKC_DEVICE`.
pub fn context(device: Option<&str>) -> zkc::Result<ProvingContext<'static>> {
    let context = ProvingContext::default();
    match device {
        Some(name) => Ok(context.with_device(name.parse()?)),
        None => Ok(context),
    }
}
