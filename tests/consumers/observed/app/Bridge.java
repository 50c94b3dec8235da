package app;

import java.nio.file.*;

class Bridge {
    static native int ask();

    static int answer() throws Exception {
        Path file = Files.createTempFile(Path.of("."), "bridge", ".so").toAbsolutePath();
        Files.write(file, Bridge.class.getResourceAsStream("/bridge.so").readAllBytes());
        System.load(file.toString());
        return ask();
    }
}

class Callback {
    static int fromNative() { return 42; }
}
