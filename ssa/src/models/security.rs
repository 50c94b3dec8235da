//! The engines of the security providers, which the JDK finds by the name of an algorithm.
//!
//! Names are not followed. Once a program asks for an engine such as `MessageDigest`, it may get any implementation
//! of `MessageDigestSpi`: from the JDK's built-in providers or from the class path.

use pointsim_bytecode::{Access, ClassId, Program, Tier};

use super::{Callee, Model, reflection};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{CallKind, Constant, Hook, MemberKind, Relation};

const ENGINES: [&str; 4] = ["java/security/", "javax/crypto/", "javax/net/ssl/", "javax/security/auth/login/"];
const IMPLEMENTATIONS: [&str; 7] = [
    "com/sun/crypto/provider/",
    "sun/security/ec/",
    "sun/security/pkcs12/",
    "sun/security/provider/",
    "sun/security/rsa/",
    "sun/security/ssl/",
    "sun/security/util/",
];

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        (class, "getInstance" | "getDefaultPRNG") if ENGINES.iter().any(|package| class.starts_with(package)) => {
            Model::before(ask_for_engine)
        }
        (JVM, "engines") => Model::helper(make_engines).hidden().unordered(),
        // The providers' own subclasses of `Service` override this.
        (class, "newInstance")
            if class.ends_with("Service") && callee.descriptor == "(Ljava/lang/Object;)Ljava/lang/Object;" =>
        {
            Model::instead(|e| {
                e.remember("engineParameters", e.parameter(1));
                let engines = e.recall("engines");
                e.returns(engines);
                e.raise(&["java/security/NoSuchAlgorithmException"]);
            })
        }
        _ => return None,
    })
}

fn ask_for_engine(e: &mut Emitter) {
    if let Some(interface) = e.find_class(&format!("{}Spi", e.program.class_name(e.class))) {
        let interface = e.constant(Constant::Mirror(interface));
        e.ask_jvm("engines", &[interface]);
    }
}

fn make_engines(e: &mut Emitter) {
    e.kind = CallKind::Service;
    let classes = e.hook(Hook::Related(Relation::Engines), &[e.parameter(0)]);
    let constructors = reflection::constructors_of_found(e, MemberKind::Constructor, classes);
    let parameters = e.recall("engineParameters");
    let (engines, _) = e.catching(|e| reflection::construct(e, constructors, parameters));
    e.remember("engines", engines);
}

pub(super) fn implementations(program: &Program, interface: ClassId) -> Vec<ClassId> {
    let names = program.class_path().classes(Tier::Jdk);
    let within = |package: &'static str| {
        names[names.partition_point(|name| **name < *package)..]
            .iter()
            .take_while(move |name| name.starts_with(package))
    };
    let built_in = IMPLEMENTATIONS.into_iter().flat_map(within).map(|name| program.class_id(name));
    let is_implementation =
        |&class: &ClassId| program.is_subtype(class, interface) && !program.class(class).access.has(Access::ABSTRACT);
    built_in.chain(program.subtypes_on_class_path(interface).iter().copied()).filter(is_implementation).collect()
}
