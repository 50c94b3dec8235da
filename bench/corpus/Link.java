import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Collections;
import java.util.zip.ZipFile;

/** Prints the classes of the first jar that the JVM cannot link. The further jars are its libraries. */
public class Link {
    public static void main(String[] jars) throws Exception {
        var urls = new URL[jars.length];
        for (int i = 0; i < jars.length; i++) urls[i] = new File(jars[i]).toURI().toURL();
        var loader = new URLClassLoader(urls, ClassLoader.getPlatformClassLoader());
        try (var jar = new ZipFile(jars[0])) {
            for (var entry : Collections.list(jar.entries())) {
                if (!entry.getName().endsWith(".class")) continue;
                String name = entry.getName().replaceAll("\\.class$", "").replace('/', '.');
                try {
                    // To list its members, HotSpot links and so verifies a class, but does not initialize it.
                    Class.forName(name, false, loader).getDeclaredConstructors();
                } catch (LinkageError | ClassNotFoundException error) {
                    System.out.println(name + ": " + error.getClass().getName());
                }
            }
        }
    }
}
