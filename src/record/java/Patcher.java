package pointsim.record;

import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;

/**
 * Puts a call of the {@link Recorder} in front of the hooked methods of one class (JVMS chapter 4).
 *
 * <p>No library for this is in both JDK 17 and 25. Jumps are relative, so the old code stays as it is, and only the
 * tables that point into it move.
 */
final class Patcher {
    /** A multiple of four, which keeps the padding of switches right. */
    private static final int SHIFT = 16;
    private static final int ARGUMENTS = 4;
    private static final int STATIC = 0x0008;
    private static final int SIPUSH = 17, ACONST_NULL = 1, ALOAD_0 = 42, ASTORE_0 = 75, INVOKESTATIC = 184;
    private static final String OBJECTS = "Ljava/lang/Object;Ljava/lang/Object;Ljava/lang/Object;Ljava/lang/Object;";

    private final String owner;
    private final ByteBuffer in;
    private final ByteArrayOutputStream result = new ByteArrayOutputStream();
    private final DataOutputStream out = new DataOutputStream(result);
    private String[] texts;
    /** The constants for {@link Recorder#report} and {@link Recorder#withAgent}. */
    private int report, withAgent;

    private Patcher(String owner, byte[] bytes) {
        this.owner = owner;
        this.in = ByteBuffer.wrap(bytes);
    }

    static byte[] patch(String owner, byte[] bytes) throws IOException {
        Patcher patcher = new Patcher(owner, bytes);
        patcher.copy(8);
        patcher.constants();
        patcher.copy(6);
        patcher.copy(2 * patcher.copyShort());
        patcher.members();
        patcher.members();
        patcher.copy(patcher.in.remaining());
        return patcher.result.toByteArray();
    }

    private void constants() throws IOException {
        int count = readShort();
        texts = new String[count];
        out.writeShort(count + 10);
        for (int index = 1; index < count; index++) {
            int tag = copyByte();
            if (tag == 1) {
                int length = copyShort();
                texts[index] = new String(in.array(), in.position(), length, StandardCharsets.ISO_8859_1);
                copy(length);
            } else if (tag == 5 || tag == 6) {
                copy(8);
                index++;
            } else {
                copy(tag == 15 ? 3 : tag == 7 || tag == 8 || tag == 16 || tag == 19 || tag == 20 ? 2 : 4);
            }
        }
        text("pointsim/record/Recorder");
        out.writeByte(7);
        out.writeShort(count);
        report = method(count + 1, count + 2, "report", "(I" + OBJECTS + ")V");
        withAgent = method(count + 1, count + 6, "withAgent", "([Ljava/lang/String;)[Ljava/lang/String;");
    }

    private void text(String text) throws IOException {
        out.writeByte(1);
        out.writeUTF(text);
    }

    /** Writes the four constants of a method reference from the index {@code first} on, and returns the last. */
    private int method(int declaring, int first, String name, String descriptor) throws IOException {
        text(name);
        text(descriptor);
        out.writeByte(12);
        out.writeShort(first);
        out.writeShort(first + 1);
        out.writeByte(10);
        out.writeShort(declaring);
        out.writeShort(first + 2);
        return first + 3;
    }

    private void members() throws IOException {
        for (int members = copyShort(); members > 0; members--) {
            byte[] prologue = prologue(copyShort(), texts[copyShort()], texts[copyShort()]);
            for (int attributes = copyShort(); attributes > 0; attributes--) {
                String name = texts[copyShort()];
                if (prologue != null && name.equals("Code")) {
                    code(prologue);
                } else {
                    copy(copyInt());
                }
            }
        }
    }

    /** The code to run first, or null. It passes on the receiver and the arguments, up to the first primitive one. */
    private byte[] prologue(int access, String name, String descriptor) {
        for (Hook hook : Hook.ALL) {
            int position = hook.position(owner, name, descriptor);
            if (position < 0) {
                continue;
            }
            // What is left of the buffer is zero, which is `nop`.
            ByteBuffer code = ByteBuffer.allocate(SHIFT);
            if (hook == Hook.START_PROCESS) {
                code.put((byte) ALOAD_0).put((byte) INVOKESTATIC).putShort((short) withAgent);
                return code.put((byte) ASTORE_0).array();
            }
            int references = (access & STATIC) == 0 ? 1 : 0;
            for (int at = 1; descriptor.charAt(at) == 'L' || descriptor.charAt(at) == '['; at++, references++) {
                while (descriptor.charAt(at) == '[') {
                    at++;
                }
                at = descriptor.charAt(at) == 'L' ? descriptor.indexOf(';', at) : at;
            }
            code.put((byte) SIPUSH).put((byte) hook.ordinal()).put((byte) position);
            for (int local = 0; local < ARGUMENTS; local++) {
                code.put((byte) (local < references ? ALOAD_0 + local : ACONST_NULL));
            }
            return code.put((byte) INVOKESTATIC).putShort((short) report).array();
        }
        return null;
    }

    private void code(byte[] prologue) throws IOException {
        int start = beginAttribute();
        out.writeShort(Math.max(readShort(), 1 + ARGUMENTS));
        copy(2);
        int length = in.getInt();
        out.writeInt(length + SHIFT);
        out.write(prologue);
        copy(length);
        rows(3, 2);
        for (int attributes = copyShort(); attributes > 0; attributes--) {
            String name = texts[copyShort()];
            if (name.equals("StackMapTable")) {
                frames();
            } else if (name.equals("LineNumberTable")) {
                copy(4);
                rows(1, 2);
            } else if (name.equals("LocalVariableTable") || name.equals("LocalVariableTypeTable")) {
                copy(4);
                rows(1, 8);
            } else {
                copy(copyInt());
            }
        }
        endAttribute(start);
    }

    /** A table whose rows have so many bytecode indices, and then so many other bytes. */
    private void rows(int indices, int others) throws IOException {
        for (int rows = copyShort(); rows > 0; rows--) {
            for (int index = 0; index < indices; index++) {
                out.writeShort(readShort() + SHIFT);
            }
            copy(others);
        }
    }

    /** Each frame tells its distance from the one before, so only the first moves. */
    private void frames() throws IOException {
        int start = beginAttribute();
        for (int frames = copyShort(), shift = SHIFT; frames > 0; frames--, shift = 0) {
            int type = in.get() & 0xFF;
            int distance = type < 128 ? type % 64 : readShort();
            // The short forms may have no room for the new distance, so they become the long ones.
            type = type < 64 ? 251 : type < 128 ? 247 : type;
            out.writeByte(type);
            out.writeShort(distance + shift);
            if (type == 255) {
                types(copyShort());
                types(copyShort());
            } else {
                types(type == 247 ? 1 : type - 251);
            }
        }
        endAttribute(start);
    }

    private void types(int count) throws IOException {
        for (; count > 0; count--) {
            int tag = copyByte();
            if (tag == 7 || tag == 8) {
                // The first has a class, and the second the index of a `new`.
                out.writeShort(readShort() + (tag == 8 ? SHIFT : 0));
            }
        }
    }

    /** Leaves room for the length of an attribute that may grow. */
    private int beginAttribute() throws IOException {
        copy(4);
        return result.size();
    }

    private void endAttribute(int start) throws IOException {
        byte[] all = result.toByteArray();
        ByteBuffer.wrap(all).putInt(start - 4, all.length - start);
        result.reset();
        result.write(all);
    }

    private int readShort() {
        return in.getShort() & 0xFFFF;
    }

    private int copyByte() throws IOException {
        int value = in.get() & 0xFF;
        out.writeByte(value);
        return value;
    }

    private int copyShort() throws IOException {
        int value = readShort();
        out.writeShort(value);
        return value;
    }

    private int copyInt() throws IOException {
        int value = in.getInt();
        out.writeInt(value);
        return value;
    }

    private void copy(int length) throws IOException {
        out.write(in.array(), in.position(), length);
        in.position(in.position() + length);
    }
}
