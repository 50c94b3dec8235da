//! Decides which string constants are objects of their own, because reflection may need them.
//!
//! Any other is the one merged string, which reflection takes for an unknown name. So a wrong guess here costs
//! precision or time, and never an edge that a gap does not report.

use std::sync::{Mutex, OnceLock, PoisonError};

use pointsim_bytecode::classfile::MemberRef;
use pointsim_bytecode::{ClassId, FieldId, MethodId, Program, Tier};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Emitter;
use crate::limits::SMALL_APPLICATION;
use crate::{Constant, NodeId, Op};

/// The methods that find a member by its name.
const LOOKUPS: [&str; 17] = [
    "getMethod",
    "getDeclaredMethod",
    "getField",
    "getDeclaredField",
    "findVirtual",
    "findStatic",
    "findSpecial",
    "findGetter",
    "findSetter",
    "findStaticGetter",
    "findStaticSetter",
    "findVarHandle",
    "findStaticVarHandle",
    "bind",
    "newUpdater",
    "objectFieldOffset",
    "getBundle",
];

#[derive(Default)]
pub(crate) struct Names {
    looks_up: Mutex<FxHashMap<ClassId, bool>>,
    members: OnceLock<FxHashSet<Box<str>>>,
    strings: OnceLock<FxHashSet<Box<str>>>,
}

impl Names {
    /// Whether the code of a class looks for members by name.
    fn looks_up(&self, program: &Program, class: ClassId) -> bool {
        let known = || self.looks_up.lock().unwrap_or_else(PoisonError::into_inner);
        let answer = known().get(&class).copied();
        answer.unwrap_or_else(|| {
            let is_lookup = |callee: MemberRef| {
                LOOKUPS.contains(&&*callee.name)
                    && ["java/lang/", "java/util/", "jdk/", "sun/misc/"].iter().any(|p| callee.class.starts_with(p))
            };
            let answer = program.class(class).file().is_some_and(|file| file.method_refs().any(is_lookup));
            known().insert(class, answer);
            answer
        })
    }

    pub fn is_in_application(&self, program: &Program, text: &str) -> bool {
        let strings = self.strings.get_or_init(|| {
            let names = program.class_path().classes(Tier::Input);
            let files = names.iter().filter_map(|name| program.class(program.class_id(name)).file());
            files.flat_map(|file| file.strings()).map(|text| Box::from(&*text)).collect()
        });
        strings.contains(text)
    }

    /// Whether a constant that spells a member of the application is kept, wherever it stands.
    pub fn is_kept(&self, program: &Program, name: &str) -> bool {
        is_small(program) && self.is_member_of_application(program, name)
    }

    /// Whether the application has such a constant, and only its size keeps that from being kept.
    pub fn is_merged(&self, program: &Program, name: &str) -> bool {
        !is_small(program) && self.is_in_application(program, name) && self.is_member_of_application(program, name)
    }

    /// It has no such members if it looks for none.
    fn is_member_of_application(&self, program: &Program, name: &str) -> bool {
        let members = self.members.get_or_init(|| {
            let names = program.class_path().classes(Tier::Input);
            let classes = || names.iter().map(|name| program.class_id(name));
            if !classes().any(|class| self.looks_up(program, class)) {
                return FxHashSet::default();
            }
            let members = classes().map(|class| program.class(class)).flat_map(|class| {
                let fields = class.fields.iter().map(|&field| program.field(field));
                fields.chain(class.methods.iter().map(|&method| program.method(method)))
            });
            members.map(|member| program.text(member.name).into()).collect()
        });
        members.contains(name)
    }
}

/// The package of a class of the JDK. The packages of Xerces count as one, and so do those of Xalan and their kin.
pub fn package_family(class: &str) -> &str {
    let depth = if class.starts_with("com/sun/org/apache/") { 5 } else { usize::MAX };
    &class[..class.match_indices('/').take(depth).last().map_or(0, |(end, _)| end)]
}

fn is_small(program: &Program) -> bool {
    program.class_path().classes(Tier::Input).len() <= SMALL_APPLICATION
}

/// Such a string is kept even if the class path lacks the class, as it is then known to name nothing.
fn looks_like_class(text: &str) -> bool {
    text.starts_with(char::is_lowercase)
        && text.rsplit_once('.').is_some_and(|(_, simple)| simple.starts_with(char::is_uppercase))
}

fn is_part(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_numeric()) && text.chars().all(is_part)
}

impl Emitter<'_> {
    pub fn string(&mut self, text: &str) -> NodeId {
        let (program, names) = (self.program, &self.graphs.names);
        if !text.split('.').all(is_identifier) {
            let may_be_part = !self.is_jdk && text.chars().all(|character| character == '.' || is_part(character));
            return if may_be_part { self.spelled(text) } else { self.literal };
        }
        let names_class =
            (!self.is_jdk || text.contains('.')) && program.class_path().tier(&text.replace('.', "/")).is_some();
        let is_name = match self.is_jdk {
            true => self.looks_up() && !text.contains('.'),
            false => names_class || looks_like_class(text) || self.looks_up() || names.is_kept(program, text),
        };
        if is_name {
            return self.name(text);
        }
        if self.is_jdk && !names_class {
            return self.literal;
        }
        if self.is_jdk {
            let name = self.name(text);
            self.store_static(self.class_names_nearby(), name);
        }
        self.spelled(text)
    }

    pub(super) fn looks_up(&self) -> bool {
        self.graphs.names.looks_up(self.program, self.class)
    }

    /// The merged string, from a node of its own whose text is remembered.
    fn spelled(&mut self, text: &str) -> NodeId {
        let node = self.constant(Constant::Literal);
        self.spellings.push((node, text.into()));
        node
    }

    /// A static field with the class names that this part of the JDK spells out.
    ///
    /// The JDK keeps hundreds of them in shared tables. As ordinary values, each would reach every place where the
    /// JDK loads a class by name. So they go straight to those places in their own package, and nowhere else.
    fn class_names_nearby(&self) -> FieldId {
        self.global(&format!("names;{}", package_family(self.program.class_name(self.class))))
    }

    /// A string that is kept apart in any case.
    pub fn name(&mut self, text: &str) -> NodeId {
        self.constant(Constant::Name(self.program.symbol(text)))
    }

    /// Keeps the constants that go straight to a method that may look them up.
    pub(super) fn reconsider_strings(&mut self, callee: MethodId, arguments: &mut [NodeId]) {
        let (program, info) = (self.program, self.program.method(callee));
        let loads_class = matches!(program.text(info.name), "forName" | "loadClass" | "findSystemClass" | "getBundle")
            && ["java/lang/", "java/util/ResourceBundle"]
                .iter()
                .any(|it| program.class_name(info.class).starts_with(it));
        let name = program.signature(callee).references().position(|class| class == "java/lang/String");
        let name = name.map(|position| position + usize::from(!info.is_static())).filter(|_| loads_class);
        for (position, argument) in arguments.iter_mut().enumerate() {
            let spelling = self.spellings.binary_search_by_key(argument, |&(node, _)| node).ok();
            let looks_up = || !program.is_jdk(info.class) && self.graphs.names.looks_up(program, info.class);
            if let Some(found) = spelling.filter(|_| name == Some(position) || looks_up()) {
                self.drafts[*argument].node.op = Op::Constant(Constant::Name(program.symbol(&self.spellings[found].1)));
            } else if self.is_jdk && name == Some(position) && !matches!(self.op(*argument), Op::Constant(_)) {
                let nearby = self.load_static(self.class_names_nearby());
                *argument = self.union(&[*argument, nearby]);
            }
        }
    }

    /// The result of asking a class constant for its name or that of its package.
    pub(super) fn constant_result(&mut self, callee: &MemberRef, arguments: &[NodeId]) -> Option<NodeId> {
        let mut asked = *arguments.first().filter(|_| callee.descriptor == "()Ljava/lang/String;")?;
        let is_of_package = (&*callee.class, &*callee.name) == ("java/lang/Package", "getName");
        if is_of_package {
            let Op::Call(call) = self.op(asked) else { return None };
            let is_get_package = |method| self.program.method_name(method).starts_with("java/lang/Class.getPackage:");
            asked = call.dispatch.declared().filter(|&it| is_get_package(it)).map(|_| self.drafts[asked].inputs[0])?;
        }
        let Op::Constant(Constant::Mirror(class)) = self.op(asked) else { return None };
        let name = Some(self.program.class_name(class).replace('/', ".")).filter(|name| !name.starts_with('['))?;
        match &*callee.name {
            _ if is_of_package || callee.name == "getPackageName" => {
                Some(self.string(name.rsplit_once('.').map_or("", |(package, _)| package)))
            }
            "getName" | "getTypeName" => Some(self.string(&name)),
            _ => None,
        }
    }
}
