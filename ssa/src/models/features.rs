//! Optional parts of the JDK, which its own code can reach by rare paths.
//!
//! Such a part is followed if a linked class (see [`pointsim_clues`]) mentions one of its words. Otherwise it is taken to call back
//! into each object of the program that gets into it: see [`super::switches`].

use memchr::memmem::Finder;

use crate::Graphs;

struct Feature {
    /// Prefixes of class names.
    classes: &'static [&'static str],
    /// Prefixes of the names of their methods; none stands for all.
    methods: &'static [&'static str],
    words: &'static [&'static str],
}

const fn whole(classes: &'static [&'static str], words: &'static [&'static str]) -> Feature {
    Feature { classes, methods: &[], words }
}

/// These two stand for no class. Models ask about them by name.
pub(super) const LOGGING: &str = "<logging>";
pub(super) const HTTP: &str = "<http>";

const FEATURES: [Feature; 25] = [
    whole(
        &[LOGGING],
        &["util/logging/Handler", "logging/StreamHandler", "logging/Formatter", "logging/Filter", "LoggerFinder"],
    ),
    whole(&[HTTP], &["HttpURLConnection", "HttpsURLConnection"]),
    whole(&["sun/net/www/protocol/https/", "sun/security/ssl/"], &["javax/net/ssl", "java/net/http/"]),
    whole(
        &["sun/net/www/protocol/http/ntlm/", "sun/net/www/protocol/http/DigestAuthentication"],
        &["java/net/Authenticator"],
    ),
    whole(&["sun/security/provider/certpath/"], &["CertPath", "CertStore"]),
    Feature {
        classes: &["com/sun/crypto/provider/", "sun/security/ec/", "sun/security/rsa/"],
        methods: &["engine"],
        words: &[
            "javax/crypto/Cipher",
            "javax/crypto/Key",
            "SecretKeyFactory",
            "java/security/Signature",
            "KeyPairGenerator",
        ],
    },
    whole(&["jdk/internal/jrtfs/"], &["jrt:"]),
    whole(&["javax/xml/catalog/"], &["javax/xml/catalog", "javax.xml.catalog"]),
    Feature {
        classes: &["sun/util/locale/provider/"],
        methods: &["getCompactNumberInstance"],
        words: &["CompactNumber"],
    },
    Feature {
        classes: &["java/security/Policy"],
        methods: &["loadPolicyProvider"],
        words: &["etSecurityManager", "java/security/Policy"],
    },
    whole(
        &["com/sun/org/apache/xerces/internal/impl/xs/", "com/sun/org/apache/xerces/internal/jaxp/validation/"],
        &["javax/xml/validation", "jaxp/properties/schema", "features/validation/schema"],
    ),
    whole(&["com/sun/org/apache/xerces/internal/xinclude/"], &["XInclude", "xinclude"]),
    whole(&["org/jcp/xml/", "com/sun/org/apache/xml/internal/security/"], &["javax/xml/crypto"]),
    whole(
        &["sun/security/jgss/", "sun/security/krb5/", "com/sun/security/sasl/"],
        &["org/ietf/jgss", "erberos", "Krb5", "security/sasl"],
    ),
    whole(&["sun/security/pkcs11/"], &["PKCS11"]),
    whole(&["sun/security/smartcardio/"], &["javax/smartcardio"]),
    whole(&["sun/rmi/", "com/sun/jndi/rmi/"], &["java/rmi"]),
    whole(&["com/sun/jmx/mbeanserver/"], &["MBeanServer", "javax/management/Standard", "javax/management/JMX"]),
    whole(&["jdk/jfr/", "jdk/management/jfr/"], &["jdk/jfr"]),
    whole(&["javax/sound/", "com/sun/media/sound/"], &["javax/sound", "AudioClip"]),
    whole(&["javax/imageio/", "com/sun/imageio/"], &["javax/imageio"]),
    whole(&["sun/print/", "javax/print/"], &["javax/print", "java/awt/print", "PrintJob"]),
    whole(&["java/util/prefs/"], &["java/util/prefs"]),
    whole(
        &["javax/swing/plaf/nimbus/", "javax/swing/plaf/synth/", "com/sun/java/swing/plaf/"],
        &["LookAndFeel", "defaultlaf"],
    ),
    whole(&["jdk/internal/icu/text/Bidi"], &["java/text/Bidi"]),
];

/// The number of the part that a method of the JDK belongs to.
fn part_of(class: &str, method: &str) -> Option<usize> {
    let starts = |text: &str, prefixes: &[&str]| prefixes.iter().any(|prefix| text.starts_with(prefix));
    let covers = |feature: &Feature| {
        starts(class, feature.classes) && (feature.methods.is_empty() || starts(method, feature.methods))
    };
    FEATURES.iter().position(covers)
}

/// Whether a method of the JDK belongs to a part that the program does not mention.
pub(super) fn is_unused(graphs: &Graphs, class: &str, method: &str) -> bool {
    let is_unused = |position: usize| graphs.features.get_or_init(|| mentioned(graphs)) >> position & 1 == 0;
    !graphs.settings().whole_jdk && part_of(class, method).is_some_and(is_unused)
}

/// A bit for each feature that some linked class mentions.
fn mentioned(graphs: &Graphs) -> u32 {
    let files: Vec<_> =
        graphs.clues().linked_classes().filter_map(|class| graphs.program().class(class).file()).collect();
    let is_mentioned = |word: &&str| {
        let word = Finder::new(word);
        files.iter().any(|file| word.find(file.bytes()).is_some())
    };
    let found = FEATURES.iter().enumerate().filter(|(_, feature)| feature.words.iter().any(is_mentioned));
    found.fold(0, |bits, (position, _)| bits | 1 << position)
}
