"""Generated programs of any size, whose points-to sets do not grow with it. All their methods are reachable."""

import zipfile
from collections.abc import Callable
from pathlib import Path

from . import classfile as jvm
from .classfile import PUBLIC, STATIC, ClassFile

PACKAGE = "generated/"
MAIN, BOX = f"{PACKAGE}Main", f"{PACKAGE}Box"
BOX_TYPE = f"L{BOX};"
BOX_TO_BOX = f"({BOX_TYPE}){BOX_TYPE}"

METHODS_PER_CLASS = 100
SUBCLASSES_PER_USER = 100
HUGE_METHODS = 400


def empty() -> list[ClassFile]:
    """What every shape costs before it has any size."""
    return [with_main(ClassFile(MAIN), b"")]


def call_chain(length: int) -> list[ClassFile]:
    """One object, handed down `length` static calls and back."""

    def owner(link: int) -> str:
        return f"{PACKAGE}Chain{link // METHODS_PER_CLASS}"

    classes: list[ClassFile] = []
    for link in range(length):
        if link % METHODS_PER_CLASS == 0:
            classes.append(ClassFile(owner(link)))
        code = jvm.ALOAD_0
        if link + 1 < length:
            code += jvm.INVOKESTATIC + classes[-1].member_ref(owner(link + 1), f"link{link + 1}", BOX_TO_BOX)
        classes[-1].add_method(PUBLIC | STATIC, f"link{link}", BOX_TO_BOX, code + jvm.ARETURN)
    main = ClassFile(MAIN)
    start = main.construct(BOX) + jvm.INVOKESTATIC + main.member_ref(owner(0), "link0", BOX_TO_BOX)
    return [with_main(main, start + call_next(main) + jvm.POP), box(), *classes]


def wide_hierarchy(width: int) -> list[ClassFile]:
    """`width` subclasses of one class, each made and called at a site of its own."""
    main = ClassFile(MAIN)
    classes, start = [], main.construct(BOX) + call_next(main) + jvm.POP
    for first in range(0, width, SUBCLASSES_PER_USER):
        user, code = ClassFile(f"{PACKAGE}User{first}"), b""
        for number in range(first, min(first + SUBCLASSES_PER_USER, width)):
            classes.append(with_box_methods(ClassFile(f"{BOX}{number}", parent=BOX)))
            code += user.construct(classes[-1].name) + call_next(user) + jvm.POP
        user.add_method(PUBLIC | STATIC, "use", "()V", code + jvm.RETURN)
        classes.append(user)
        start += jvm.INVOKESTATIC + main.member_ref(user.name, "use", "()V")
    return [with_main(main, start), box(), *classes]


def huge_methods(steps: int) -> list[ClassFile]:
    """A fixed number of methods, each `steps` times `if (n != 0) a = a.next(); a.item = b; b = a.item;`."""
    main, start = ClassFile(MAIN), b""
    classes = [ClassFile(f"{PACKAGE}Huge{number}") for number in range(HUGE_METHODS)]
    for huge in classes:
        item = huge.member_ref(BOX, "item", BOX_TYPE)
        branch = jvm.ILOAD_0 + jvm.unless_zero(jvm.ALOAD_1 + call_next(huge) + jvm.ASTORE_1)
        store = jvm.ALOAD_1 + jvm.ALOAD_2 + jvm.PUTFIELD + item
        load = jvm.ALOAD_1 + jvm.GETFIELD + item + jvm.ASTORE_2
        boxes = huge.construct(BOX) + jvm.ASTORE_1 + huge.construct(BOX) + jvm.ASTORE_2
        huge.add_method(PUBLIC | STATIC, "run", "(I)V", boxes + (branch + store + load) * steps + jvm.RETURN)
        start += jvm.ALOAD_0 + jvm.ARRAYLENGTH + jvm.INVOKESTATIC + main.member_ref(huge.name, "run", "(I)V")
    return [with_main(main, start), box(), *classes]


# Each shape with its smaller size. Ten times 300 steps is close to the JVM's limit on a method's length.
SHAPES: dict[str, tuple[Callable[[int], list[ClassFile]], int]] = {
    "call chain": (call_chain, 100_000),
    "wide hierarchy": (wide_hierarchy, 20_000),
    "huge methods": (huge_methods, 300),
}


def box() -> ClassFile:
    made = ClassFile(BOX)
    made.add_field("item", BOX_TYPE)
    return with_box_methods(made)


def with_box_methods(owner: ClassFile) -> ClassFile:
    owner.add_constructor()
    owner.add_method(PUBLIC, "next", f"(){BOX_TYPE}", jvm.ALOAD_0 + jvm.ARETURN)
    return owner


def call_next(caller: ClassFile) -> bytes:
    return jvm.INVOKEVIRTUAL + caller.member_ref(BOX, "next", f"(){BOX_TYPE}")


def with_main(owner: ClassFile, code: bytes) -> ClassFile:
    owner.add_method(PUBLIC | STATIC, "main", "([Ljava/lang/String;)V", code + jvm.RETURN)
    return owner


def write_jar(classes: list[ClassFile], jar: Path) -> None:
    with zipfile.ZipFile(jar, "w") as archive:
        for generated in classes:
            archive.writestr(f"{generated.name}.class", generated.encode())
