package pointsim.record;

import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The file of one JVM, with a JSON object on each line. A line is written at once, so a crash loses none. */
final class Log {
    private final String folder;
    private final FileOutputStream file;
    private final Set<String> written = ConcurrentHashMap.newKeySet();

    /** The file is not named by chance, since that would set up the JDK's security before the program can. */
    Log(String folder) throws IOException {
        this.folder = folder;
        int number = 0;
        while (!new File(folder, number + ".log").createNewFile()) {
            number++;
        }
        file = new FileOutputStream(new File(folder, number + ".log"), true);
    }

    /** Takes keys and values in turn. A null value is left out. A line that is there already is not repeated. */
    void write(Object... pairs) throws IOException {
        StringBuilder json = new StringBuilder();
        for (int at = 0; at < pairs.length; at += 2) {
            if (pairs[at + 1] != null) {
                append(append(json.append(at == 0 ? '{' : ','), pairs[at]).append(':'), pairs[at + 1]);
            }
        }
        String line = json.append("}\n").toString();
        if (!written.contains(line)) {
            synchronized (this) {
                try {
                    file.write(line.getBytes(StandardCharsets.US_ASCII));
                } catch (IOException e) {
                    reportLoss(folder);
                    throw e;
                }
            }
            written.add(line);
        }
    }

    /** Deleting a file needs no room on the disk. */
    static void reportLoss(String folder) {
        new File(folder, "whole").delete();
    }

    /** The name of a hidden class ends in a slash and an address, which its class file does not have. */
    static String name(Class<?> type) {
        String name = type.getTypeName();
        return name.indexOf('/') < 0 ? name : name.substring(0, name.indexOf('/'));
    }

    private static StringBuilder append(StringBuilder json, Object value) {
        if (value instanceof Integer) {
            return json.append(value);
        }
        if (value instanceof Class<?>[]) {
            json.append('[');
            for (Class<?> type : (Class<?>[]) value) {
                append(json.charAt(json.length() - 1) == '[' ? json : json.append(','), type);
            }
            return json.append(']');
        }
        json.append('"');
        for (char each : (value instanceof Class<?> ? name((Class<?>) value) : (String) value).toCharArray()) {
            if (each < ' ' || each > '~' || each == '"' || each == '\\') {
                json.append("\\u").append(Integer.toHexString(0x10000 | each), 1, 5);
            } else {
                json.append(each);
            }
        }
        return json.append('"');
    }
}
