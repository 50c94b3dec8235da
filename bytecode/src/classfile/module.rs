//! What a module descriptor exports, and the services that it provides (JVMS 4.7.25 and 4.7.26).

use super::{ClassFile, Cursor, Malformed, Result, Text};

/// The length of all names that are read from one descriptor. Two bytes can stand for a name of 64 KiB.
const MAX_NAME_BYTES: usize = 1 << 20;

/// Packages are spelled `p/q`.
#[derive(Clone, Debug)]
pub struct Module {
    pub name: String,
    /// Each package with the modules that it is exported to. None means all.
    pub exports: Vec<(String, Vec<String>)>,
    /// All its packages, if the descriptor lists them.
    pub packages: Option<Vec<String>>,
}

impl ClassFile {
    /// `None` for a class that is no descriptor.
    pub fn module(&self) -> Result<Option<Module>> {
        let Some(mut cursor) = self.attribute(self.attributes, "Module") else { return Ok(None) };
        let mut name_bytes = 0;
        let mut name = |cursor: &mut Cursor| {
            let name = self.module_or_package(cursor.u16()?)?;
            name_bytes += name.len() + 1;
            let too_long = || Malformed::new("the names of its packages are over the limit of 1 MiB");
            (name_bytes <= MAX_NAME_BYTES).then(|| name.into_owned()).ok_or_else(too_long)
        };
        let mut module = Module { name: name(&mut cursor)?, exports: Vec::new(), packages: None };
        let _flags_and_version = cursor.take(4)?;
        let requires = cursor.u16()?;
        cursor.skip(6 * usize::from(requires))?;
        for _ in 0..cursor.u16()? {
            let (package, _flags) = (name(&mut cursor)?, cursor.u16()?);
            module.exports.push((package, (0..cursor.u16()?).map(|_| name(&mut cursor)).collect::<Result<_>>()?));
        }
        if let Some(mut list) = self.attribute(self.attributes, "ModulePackages") {
            module.packages = Some((0..list.u16()?).map(|_| name(&mut list)).collect::<Result<_>>()?);
        }
        Ok(Some(module))
    }

    /// Each service with its providers, in the descriptor's order. A class that is no descriptor has none.
    pub fn provided_services(&self) -> Result<Vec<(Text<'_>, Vec<Text<'_>>)>> {
        let Some(mut cursor) = self.attribute(self.attributes, "Module") else { return Ok(Vec::new()) };
        let _name_flags_and_version = cursor.take(6)?;
        let requires = cursor.u16()?;
        cursor.skip(6 * usize::from(requires))?;
        for _ in ["exports", "opens"] {
            for _ in 0..cursor.u16()? {
                let _package_and_flags = cursor.take(4)?;
                let modules = cursor.u16()?;
                cursor.skip(2 * usize::from(modules))?;
            }
        }
        let uses = cursor.u16()?;
        cursor.skip(2 * usize::from(uses))?;

        let mut name_bytes = 0;
        let mut class = |index| {
            let name = self.class_name(index)?;
            name_bytes += name.len() + 1;
            let too_long = || Malformed::new("the names of its service providers are over the limit of 1 MiB");
            (name_bytes <= MAX_NAME_BYTES).then_some(name).ok_or_else(too_long)
        };
        let mut provided = Vec::new();
        for _ in 0..cursor.u16()? {
            let service = class(cursor.u16()?)?;
            provided.push((service, (0..cursor.u16()?).map(|_| class(cursor.u16()?)).collect::<Result<_>>()?));
        }
        Ok(provided)
    }
}
