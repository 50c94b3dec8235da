"""Just enough of a class-file writer for the generated programs, which javac would take long to compile."""

import struct

# The last version that needs no stack maps.
VERSION = 49
PUBLIC, STATIC, SUPER = 0x01, 0x08, 0x20
MAX_STACK = MAX_LOCALS = 4
OBJECT = "java/lang/Object"

UTF8, CLASS, FIELD, METHOD, NAME_AND_TYPE = 1, 7, 9, 10, 12

ILOAD_0, ALOAD_0, ALOAD_1, ALOAD_2 = b"\x1a", b"\x2a", b"\x2b", b"\x2c"
ASTORE_1, ASTORE_2, POP, DUP, IFEQ = b"\x4c", b"\x4d", b"\x57", b"\x59", b"\x99"
ARETURN, RETURN, GETFIELD, PUTFIELD = b"\xb0", b"\xb1", b"\xb4", b"\xb5"
INVOKEVIRTUAL, INVOKESPECIAL, INVOKESTATIC, NEW, ARRAYLENGTH = b"\xb6", b"\xb7", b"\xb8", b"\xbb", b"\xbe"


def u2(value: int) -> bytes:
    return struct.pack(">H", value)


def counted(items: list[bytes]) -> bytes:
    return u2(len(items)) + b"".join(items)


def unless_zero(code: bytes) -> bytes:
    """Pops an int, and jumps over `code` if it is zero."""
    branch_length = 3
    return IFEQ + u2(branch_length + len(code)) + code


class ClassFile:
    """A public class. Methods that name a constant return its two-byte index, ready to follow an opcode."""

    def __init__(self, name: str, parent: str = OBJECT) -> None:
        self.name = name
        self.parent = parent
        self.pool: dict[bytes, bytes] = {}
        self.fields: list[bytes] = []
        self.methods: list[bytes] = []

    def constant(self, tag: int, body: bytes) -> bytes:
        return self.pool.setdefault(bytes([tag]) + body, u2(len(self.pool) + 1))

    def text(self, value: str) -> bytes:
        return self.constant(UTF8, u2(len(value)) + value.encode("ascii"))

    def class_ref(self, name: str) -> bytes:
        return self.constant(CLASS, self.text(name))

    def member_ref(self, owner: str, name: str, descriptor: str) -> bytes:
        signature = self.constant(NAME_AND_TYPE, self.text(name) + self.text(descriptor))
        return self.constant(METHOD if descriptor.startswith("(") else FIELD, self.class_ref(owner) + signature)

    def construct(self, name: str) -> bytes:
        """The code of `new name()`."""
        return NEW + self.class_ref(name) + DUP + INVOKESPECIAL + self.member_ref(name, "<init>", "()V")

    def add_field(self, name: str, descriptor: str) -> None:
        self.fields.append(u2(PUBLIC) + self.text(name) + self.text(descriptor) + counted([]))

    def add_method(self, flags: int, name: str, descriptor: str, code: bytes) -> None:
        no_handlers = no_attributes = counted([])
        body = struct.pack(">HHI", MAX_STACK, MAX_LOCALS, len(code)) + code + no_handlers + no_attributes
        attribute = self.text("Code") + struct.pack(">I", len(body)) + body
        self.methods.append(u2(flags) + self.text(name) + self.text(descriptor) + counted([attribute]))

    def add_constructor(self) -> None:
        code = ALOAD_0 + INVOKESPECIAL + self.member_ref(self.parent, "<init>", "()V") + RETURN
        self.add_method(PUBLIC, "<init>", "()V", code)

    def encode(self) -> bytes:
        no_interfaces = no_attributes = counted([])
        identity = u2(PUBLIC | SUPER) + self.class_ref(self.name) + self.class_ref(self.parent) + no_interfaces
        header = struct.pack(">IHHH", 0xCAFEBABE, 0, VERSION, len(self.pool) + 1) + b"".join(self.pool)
        return header + identity + counted(self.fields) + counted(self.methods) + no_attributes
