package lib;

import java.security.*;

public class Digests extends Provider {
    public static class One extends MessageDigestSpi {
        protected void engineUpdate(byte one) {}
        protected void engineUpdate(byte[] all, int start, int length) {}
        protected byte[] engineDigest() { return new byte[1]; }
        protected void engineReset() {}
    }

    public Digests() {
        super("Digests", "1", "");
        put("MessageDigest.One", "lib.Digests$One");
    }
}
