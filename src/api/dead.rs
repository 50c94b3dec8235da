//! The code and the jars that no run reaches.

use pointsim_clients::{self as clients, Caution, Implied};

use crate::{Analysis, Class, Method, sources};

/// What of the application no run reaches. Dead methods name each other and the dead classes, so delete it as a whole.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeadCode<'p> {
    /// The classes that nothing which runs needs, each with those nested in it.
    pub classes: Vec<Class<'p>>,
    /// Every method that is neither reached nor abstract, class by class.
    pub methods: Vec<DeadMethod<'p>>,
    /// The methods that only a guess reaches, and that no annotation, convention, string or resource names. They are
    /// most likely dead, but reflection could call them. Among them are the queries of a repository that nothing calls.
    pub guessed: Vec<Method<'p>>,
    /// The classes that are used only by such guesses. Their methods are among those.
    pub guessed_classes: Vec<Class<'p>>,
    /// The number of the application's methods that are not abstract, dead or alive.
    pub application_methods: usize,
}

/// A method that no run enters.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DeadMethod<'p> {
    /// The method.
    pub method: Method<'p>,
    /// Whether no method of its class is reached.
    pub is_in_dead_class: bool,
    /// The one of [`DeadCode::classes`] that it is deleted with.
    pub goes_with: Option<Class<'p>>,
    /// Why it is not for a person to delete by itself, such as `implicit-constructor` or `synthetic`.
    pub implied: Option<&'static str>,
    /// A supertype that obliges its class to declare it, so that only its body can go.
    pub required_by: Option<Class<'p>>,
    /// Why a person may want to keep it: `contract` for one of `equals` and `hashCode` if the other is reached, and `main`
    /// if it starts a program of its own.
    pub caution: Option<&'static str>,
}

/// How much of a jar or a folder of classes is in use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JarUse {
    /// Its path.
    pub location: String,
    /// Whether it holds classes of the application.
    pub is_application: bool,
    /// `reached`; `linked` if none of its code runs but the program needs it to compile or to link; `added` if a build
    /// plug-in packs it by itself; `unused`; or `no-classes`.
    pub verdict: &'static str,
    /// The number of classes that it supplies.
    pub classes: usize,
    /// How many of those have a reached method, or are needed to link one.
    pub needed_classes: usize,
    /// The number of its methods that are not abstract.
    pub methods: usize,
    /// How many of those are reached.
    pub reached: usize,
    /// How many of the reached ones only a guess reaches.
    pub guessed: usize,
    /// Whether it is linked only for the compiler or the verifier, and for no code that runs.
    pub is_named_by_dead_code: bool,
}

/// Dead code, as `pointsim dead` finds it.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
/// let dead = analysis.dead_code().methods;
/// assert_eq!(dead[0].method.to_string(), "Zoo.<init>:()V");
/// assert_eq!(dead[0].implied, Some("implicit-constructor"));
///
/// let classes = &analysis.jars()[0];
/// assert_eq!(classes.methods - classes.reached, dead.len());
/// # Ok::<(), pointsim::Error>(())
/// ```
impl<'p> Analysis<'p> {
    /// The application's dead classes and methods.
    pub fn dead_code(&self) -> DeadCode<'p> {
        let project = self.project;
        let (code, class) = (clients::DeadCode::new(&self.solution, &project.application, || self.by_code()), |id| {
            project.class_of(id)
        });
        let methods = code.methods.into_iter().map(|dead| DeadMethod {
            method: project.method_of(dead.method),
            is_in_dead_class: dead.is_in_dead_class,
            goes_with: dead.goes_with.map(class),
            implied: dead.implied.map(Implied::name),
            required_by: dead.required_by.map(class),
            caution: dead.caution.map(|caution| if caution == Caution::Main { "main" } else { "contract" }),
        });
        let classes = code.classes.into_iter().map(class).collect();
        let guessed = code.guessed.methods.into_iter().map(|method| project.method_of(method)).collect();
        let guessed_classes = code.guessed.classes.into_iter().map(class).collect();
        DeadCode { classes, methods: methods.collect(), guessed, guessed_classes, application_methods: code.total }
    }

    /// The jars and folders, in the order of the class path.
    pub fn jars(&self) -> Vec<JarUse> {
        let in_sources = sources::qualified_names(&[&self.project.source_roots[..], &self.project.test_roots].concat());
        let jars = clients::jar_uses(&self.solution, &self.project.application, self.by_code(), &in_sources)
            .into_iter()
            .map(|jar| JarUse {
                is_application: jar.is_application,
                verdict: jar.verdict(),
                classes: jar.classes,
                needed_classes: jar.needed_classes,
                methods: jar.methods,
                reached: jar.reached,
                guessed: jar.guessed,
                is_named_by_dead_code: jar.verdict() == "linked" && jar.needed_classes == 0,
                location: jar.location,
            });
        jars.collect()
    }
}
