import java.nio.file.Files;
import java.nio.file.Path;
import javax.tools.ToolProvider;

/** Runs javac once for each file of arguments, in one JVM: starting it costs more than a small program does. */
class Batch {
    public static void main(String[] files) throws Exception {
        int failures = 0;
        for (String file : files) {
            String[] arguments = Files.readAllLines(Path.of(file)).toArray(String[]::new);
            if (ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments) != 0) failures++;
        }
        System.exit(failures == 0 ? 0 : 1);
    }
}
