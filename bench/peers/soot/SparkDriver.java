import java.io.PrintWriter;
import java.util.Iterator;
import soot.MethodOrMethodContext;
import soot.PackManager;
import soot.Scene;
import soot.SootMethod;
import soot.jimple.toolkits.callgraph.Edge;
import soot.options.Options;

/** Runs Spark with its defaults on CLASSPATH and MAIN, and writes methods.txt and calls.txt. */
public final class SparkDriver {
    public static void main(String[] arguments) throws Exception {
        Options options = Options.v();
        options.set_soot_classpath(arguments[0]);
        options.set_prepend_classpath(true); // The library of the running JVM.
        options.set_whole_program(true);
        options.set_allow_phantom_refs(true);
        options.set_output_format(Options.output_format_none);
        options.set_main_class(arguments[1]);
        options.classes().add(arguments[1]);
        options.setPhaseOption("cg.spark", "on");

        Scene scene = Scene.v();
        scene.loadNecessaryClasses();
        PackManager.v().getPack("cg").apply();

        try (PrintWriter out = new PrintWriter("methods.txt", "UTF-8")) {
            Iterator<MethodOrMethodContext> methods = scene.getReachableMethods().listener();
            methods.forEachRemaining(method -> out.println(name(method.method())));
        }
        try (PrintWriter out = new PrintWriter("calls.txt", "UTF-8")) {
            for (Edge edge : scene.getCallGraph()) {
                out.println(name(edge.src()) + "\t" + name(edge.tgt()));
            }
        }
    }

    /** Soot quotes the parts of a name that are keywords of its IR. */
    private static String name(SootMethod method) {
        return method.getSignature().replace("'", "");
    }
}
