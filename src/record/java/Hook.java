package pointsim.record;

/** The methods of the JDK that report to the {@link Recorder} before they do their work. */
enum Hook {
    FOR_NAME("java/lang/Class", "(Ljava/lang/String;", "forName"),
    FOR_NAME_IN_MODULE("java/lang/Class", "(Ljava/lang/Module;", "forName"),
    LOAD_CLASS("java/lang/ClassLoader", "(Ljava/lang/String;", "loadClass findLoadedClass findSystemClass"),
    FIND_CLASS(Hook.LOOKUP, "(", "findClass"),
    NEW_INSTANCE("java/lang/Class", "(", "newInstance"),
    ENUM_CONSTANTS("java/lang/Class", "(", "getEnumConstants"),
    ENUM_VALUE("java/lang/Enum", "(", "valueOf"),
    CALL_CONSTRUCTOR("java/lang/reflect/Constructor", "(", "newInstance"),
    CALL_METHOD("java/lang/reflect/Method", "(", "invoke"),
    READ_FIELD(Hook.FIELD, "(", "get getBoolean getByte getChar getShort getInt getLong getFloat getDouble"),
    WRITE_FIELD(Hook.FIELD, "(", "set setBoolean setByte setChar setShort setInt setLong setFloat setDouble"),
    ALLOCATE("sun/misc/Unsafe", "(", "allocateInstance"),
    FIND_METHOD(Hook.LOOKUP, "(", "findStatic findVirtual findSpecial"),
    BIND(Hook.LOOKUP, "(", "bind"),
    FIND_CONSTRUCTOR(Hook.LOOKUP, "(", "findConstructor"),
    FIND_GETTER(Hook.LOOKUP, "(", "findGetter findStaticGetter"),
    FIND_SETTER(Hook.LOOKUP, "(", "findSetter findStaticSetter findVarHandle findStaticVarHandle"),
    UNREFLECT(Hook.LOOKUP, "(", "unreflect unreflectSpecial unreflectConstructor unreflectGetter"),
    UNREFLECT_SETTER(Hook.LOOKUP, "(", "unreflectSetter unreflectVarHandle"),
    /** The JVM links a call of a handle when it first runs. */
    LINK_HANDLE("java/lang/invoke/MethodHandleNatives", "(", "linkMethod"),
    CALL_HANDLE("java/lang/invoke/MethodHandle", "(", "invokeWithArguments"),
    PROXY("java/lang/reflect/Proxy", "(Ljava/lang/ClassLoader;[", "newProxyInstance getProxyClass"),
    SERVICE("java/util/ServiceLoader", "(", "load loadInstalled"),
    READ_STREAM("java/io/ObjectInputStream", "()", "readObject readUnshared"),
    DESERIALIZE("java/io/ObjectStreamClass", "(", "initNonProxy initProxy"),
    SERIALIZE("java/io/ObjectOutputStream", "(", "writeClassDesc"),
    /** Any other class that is defined comes to the transformer. */
    DEFINE_HIDDEN(Hook.LOOKUP, "(", "defineHiddenClass defineHiddenClassWithClassData"),
    /** This one also changes the method's first argument. */
    START_PROCESS("java/lang/ProcessImpl", "([Ljava/lang/String;", "start");

    private static final String FIELD = "java/lang/reflect/Field";
    private static final String LOOKUP = "java/lang/invoke/MethodHandles$Lookup";
    static final Hook[] ALL = values();

    final String owner;
    private final String parameters;
    final String[] names;

    /** {@code parameters} is the start of the descriptor. */
    Hook(String owner, String parameters, String names) {
        this.owner = owner;
        this.parameters = parameters;
        this.names = names.split(" ");
    }

    /** The position of a method in {@link #names}, or -1 if this hook is not for it. */
    int position(String owner, String name, String descriptor) {
        boolean fits = this.owner.equals(owner) && descriptor.startsWith(parameters);
        return fits ? java.util.Arrays.asList(names).indexOf(name) : -1;
    }
}
