package pointsim.record;

import java.lang.instrument.Instrumentation;

/** The entry of the agent. It loads on Java 8 too, where it stands aside so that the program still runs. */
public final class Agent {
    private static boolean isStarted;

    private Agent() {}

    /** {@code folder} holds the agent's jar, and takes the log. A JVM may be given the agent twice. */
    public static void premain(String folder, Instrumentation instrumentation) {
        if (isStarted || System.getProperty("java.specification.version").startsWith("1.")) {
            return;
        }
        isStarted = true;
        try {
            Recorder.start(folder, instrumentation);
        } catch (java.io.IOException e) {
            // The disk is full. Or else the recording is over, and a daemon that it left behind has passed the agent on.
            Log.reportLoss(folder);
        }
    }
}
