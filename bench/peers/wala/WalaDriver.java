import com.ibm.wala.classLoader.IMethod;
import com.ibm.wala.classLoader.Language;
import com.ibm.wala.core.util.config.AnalysisScopeReader;
import com.ibm.wala.ipa.callgraph.AnalysisCacheImpl;
import com.ibm.wala.ipa.callgraph.AnalysisOptions;
import com.ibm.wala.ipa.callgraph.AnalysisScope;
import com.ibm.wala.ipa.callgraph.CGNode;
import com.ibm.wala.ipa.callgraph.CallGraph;
import com.ibm.wala.ipa.callgraph.impl.Util;
import com.ibm.wala.ipa.cha.ClassHierarchy;
import com.ibm.wala.ipa.cha.ClassHierarchyFactory;
import java.io.File;
import java.io.PrintWriter;
import java.util.jar.JarFile;

/** Runs 0-1-CFA with its defaults on CLASSPATH and MAIN, and writes methods.txt and calls.txt. */
public final class WalaDriver {
    public static void main(String[] arguments) throws Exception {
        // The scope holds the library of the running JVM, with nothing excluded.
        AnalysisScope scope = AnalysisScopeReader.instance.makePrimordialScope(null);
        // The class path is complete. WALA's own reader would follow manifests, and stop at an entry that is no file.
        for (String jar : arguments[0].split(File.pathSeparator)) {
            scope.addToScope(scope.getApplicationLoader(), new JarFile(jar, false));
        }
        ClassHierarchy hierarchy = ClassHierarchyFactory.make(scope);
        String main = "L" + arguments[1].replace('.', '/');
        AnalysisOptions options = new AnalysisOptions(scope, Util.makeMainEntrypoints(hierarchy, main));
        CallGraph graph = Util.makeZeroOneCFABuilder(Language.JAVA, options, new AnalysisCacheImpl(), hierarchy)
                .makeCallGraph(options, null);

        try (PrintWriter methods = new PrintWriter("methods.txt", "UTF-8");
                PrintWriter calls = new PrintWriter("calls.txt", "UTF-8")) {
            for (CGNode node : graph) {
                String caller = name(node);
                methods.println(caller);
                graph.getSuccNodes(node).forEachRemaining(callee -> calls.println(caller + "\t" + name(callee)));
            }
        }
    }

    private static String name(CGNode node) {
        IMethod method = node.getMethod();
        String owner = method.getDeclaringClass().getName().toString().replaceFirst("^L", "");
        return owner + "." + method.getName() + ":" + method.getDescriptor();
    }
}
