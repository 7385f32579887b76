"""Writes a small Java program from a seed: a subclass of tests/fuzz/Fuzz.java.

Every program compiles, ends soon, and has one right answer. Jumps are always conditional, so no
statement is unreachable; only a loop's head assigns its counter; a method calls only those written
before it; and the bits of a NaN are never looked at.
"""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

WIDE = ("int", "int", "int", "long", "long", "float", "double")  # as often as they are wanted
NARROW = ("byte", "short", "char")
INTEGRAL = ("int", "long")
CONSTANTS = {
    "int": "0 1 -1 2 3 5 7 10 16 31 32 33 -8 127 128 255 1000 65535 0x7fffffff 0x80000000",
    "long": "0L 1L -1L 3L 10L 63L 64L 0xffffffffL 0x100000000L -0x80000001L Long.MAX_VALUE "
            "Long.MIN_VALUE",
    "float": "0f -0f 1f -1f 0.1f 2.5f 16777216f 3e9f Float.MAX_VALUE Float.MIN_VALUE Float.NaN",
    "double": "0d -0d 1d -1d 0.1 2.5 4e9 1e19 Double.MAX_VALUE Double.MIN_VALUE Double.NaN",
}
# Library methods that compilers replace, by result type. Each letter is an argument's type.
INTRINSICS = {
    "int": "Math.min:ii Math.max:ii Math.abs:i Integer.bitCount:i Integer.numberOfLeadingZeros:i "
           "Long.numberOfTrailingZeros:l Integer.rotateLeft:ii Integer.reverseBytes:i "
           "Long.compare:ll Float.floatToIntBits:f Math.addExact:ii",
    "long": "Math.min:ll Math.abs:l Long.rotateRight:li Long.reverseBytes:l Math.multiplyHigh:ll "
            "Double.doubleToLongBits:d",
    "float": "Math.abs:f Math.min:ff Math.max:ff",
    "double": "Math.abs:d Math.sqrt:d Math.floor:d Math.ceil:d Math.rint:d Math.min:dd Math.max:dd",
}
TYPE_OF_LETTER = {kind[0]: kind for kind in WIDE}
EXCEPTIONS = ("RuntimeException", "RuntimeException", "ArithmeticException", "Thrown",
              "NullPointerException", "IndexOutOfBoundsException | ClassCastException")
MOST_WORK = 400  # statements that one statement may execute, counting loops and calls


@dataclass(frozen=True)
class Variable:
    name: str
    kind: str
    assignable: bool = True


@dataclass(frozen=True)
class Method:
    name: str
    result: str
    parameters: list[str]
    work: int


def bits(text: str, kind: str) -> str:
    """An integer expression that tells all values of the given one apart."""
    wrappers = {"float": "Float.floatToIntBits", "double": "Double.doubleToLongBits"}
    return f"{wrappers[kind]}({text})" if kind in wrappers else text


class Expressions:
    """Writes expressions over the variables in scope. A pure one neither throws nor stores."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.variables: list[Variable] = []
        self.methods: list[Method] = []
        self.pure = False
        self.repeats = 1  # how often the loops around this point run it
        self.work = 0  # of the current method, so far

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def weighted(self, *choices: tuple[int, Callable[[], str]]) -> str:
        [(_, write)] = self.random.choices(choices, [weight for weight, _ in choices])
        return write()

    def names(self, *kinds: str) -> list[str]:
        return [variable.name for variable in self.variables if variable.kind in kinds]

    def box(self) -> str:
        return self.weighted(
            (8, lambda: self.pick("shared", *self.names("Box") * 3)),
            (1, lambda: self.pick("shared.next", "escaped", "((Box) anything)")))

    def index(self) -> str:
        counters = [v.name for v in self.variables if v.name.startswith("k") and v.kind == "int"]
        return self.weighted(
            (12 * len(counters), lambda: self.pick(*counters) + self.pick("", "", "", " + 1")),
            (5, lambda: f"{self.value('int', 1)} & 31"),
            (2, lambda: self.pick(*self.names("int"))),  # in range only while inputs are tame
            (1, lambda: f"({self.value('int', 0)} & 31) - phase"))

    def place(self, kind: str) -> str:
        """Something to assign to."""
        local = [v.name for v in self.variables if v.kind == kind and v.assignable]
        return self.weighted(
            (6 * bool(local), lambda: self.pick(*local)),
            (3, lambda: f"{self.box()}.{'v' if kind == 'int' and self.chance(0.1) else kind[0]}"),
            (3, lambda: f"{kind}s[{self.index()}]"),
            (1, lambda: f"static_{kind}"))

    def leaf(self, kind: str) -> str:
        if self.chance(0.3):
            return f"({self.pick(*CONSTANTS[kind].split())})"
        if names := self.names(kind, *(NARROW if kind == "int" else ())):
            return self.pick(*names)
        return f"(({kind}) {self.pick(*self.names(*WIDE))})"

    def value(self, kind: str, depth: int = 2) -> str:
        if kind in NARROW:
            return f"(({kind}) {self.value(self.pick(*WIDE), depth)})"
        if depth == 0:
            return self.leaf(kind)
        below, effects = depth - 1, not self.pure
        return self.weighted(
            (3, lambda: self.leaf(kind)),
            (9, lambda: self.arithmetic(kind, below)),
            (3, lambda: f"(({kind}) {self.value(self.pick(*WIDE, *NARROW), below)})"),
            (1, lambda: f"({self.pick('-', '~' if kind in INTEGRAL else '-')}"
                        f"{self.value(kind, below)})"),
            (1, lambda: f"({self.condition(below)} ? {self.value(kind, below)} : "
                        f"{self.value(kind, below)})"),
            (2, lambda: self.intrinsic(kind, below)),
            (4 * effects, lambda: self.place(self.pick(kind, *(NARROW if kind == "int" else ())))),
            (1 * effects, lambda: f"({self.place(kind)}{self.pick('++', '--')})"),
            (2 * effects, lambda: f"(({kind}) {self.call()})"))

    def arithmetic(self, kind: str, depth: int) -> str:
        operator = self.pick(*"++--**/%", *("& | ^ << >> >>>".split() if kind in INTEGRAL else ()))
        right = self.value(self.pick(*INTEGRAL) if operator[0] in "<>" else kind, depth)
        if operator in "/%" and kind in INTEGRAL and (self.pure or self.chance(0.7)):
            right = self.pick(f"({right} | 1)", "2", "3", "7", "8", "10", "(-1)", "(-4)")
        return f"({self.value(kind, depth)} {operator} {right})"

    def intrinsic(self, kind: str, depth: int) -> str:
        choices = [text for text in INTRINSICS[kind].split() if not (self.pure and "Exact" in text)]
        name, letters = self.pick(*choices).split(":")
        return f"{name}({', '.join(self.value(TYPE_OF_LETTER[x], depth) for x in letters)})"

    def call(self) -> str:
        affordable = [method for method in self.methods if method.work * self.repeats <= MOST_WORK]
        if affordable and self.chance(0.5):
            return self.call_of(self.random.choice(affordable))
        target = self.pick("receiver.compute", "operation.apply",
                           *(f"{name}.apply" for name in self.names("Op") * 3))
        return f"{target}({self.value('int', 0)}, {self.value('long', 0)})"

    def call_of(self, method: Method) -> str:
        self.work += method.work * self.repeats
        arguments = (self.box() if kind == "Box" else self.value(kind, 0)
                     for kind in method.parameters)
        return f"{method.name}({', '.join(arguments)})"

    def condition(self, depth: int = 1) -> str:
        kind, effects = self.pick(*WIDE), not self.pure
        return self.weighted(
            (8, lambda: f"{self.value(kind, depth)} {self.pick('<', '<=', '>', '>=', '==', '!=')} "
                        f"{self.value(kind, 0)}"),
            (2, lambda: f"({self.value('int', 0)} & {self.pick('1', '3', '7')}) == 0"),
            (2 * depth, lambda: f"!({self.condition(0)} {self.pick('&&', '||', '^')} "
                                f"{self.condition(0)})"),
            (3 * effects, self.rarely),
            (2 * effects, lambda: self.pick(
                f"{self.box()} == {self.pick('null', self.box())}", "anything instanceof Box",
                "anything instanceof int[]", "receiver instanceof Early",
                f"objects[{self.index()}] instanceof Box")))

    def rarely(self) -> str:
        """A condition that never holds until the code has been compiled."""
        return f"(phase > {self.pick('0', '1')} && ({self.value('int', 0)} & 3) == 1)"


class Generator(Expressions):
    """Writes statements and methods. Each method folds what it computes into its local `h`."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.seed = seed
        self.serial = 0
        self.labels: list[str] = []
        self.result = "long"

    def fresh(self, prefix: str) -> str:
        self.serial += 1
        return f"{prefix}{self.serial}"

    @contextmanager
    def scope(self, *variables: Variable) -> Iterator[None]:
        outer = self.variables
        self.variables = [*outer, *variables]
        yield
        self.variables = outer

    def fold(self, variables: list[Variable]) -> list[str]:
        terms = [f"{v.name}.i + {v.name}.l" if v.kind == "Box" else bits(v.name, v.kind)
                 for v in variables if v.kind != "Op"]
        return [f"h = h * 31 + {term};" for term in terms]

    def block(self, depth: int, count: int = 0, last: str = "") -> str:
        with self.scope():
            first = len(self.variables)
            lines = [self.statement(depth) for _ in range(count or self.random.randint(1, 2))]
            lines += [self.litter()] if self.repeats == 1 and self.chance(0.2) else []
            lines += self.fold(self.variables[first:])
        return braces(*lines, last)

    def statement(self, depth: int) -> str:
        self.work += self.repeats
        nested, below = depth > 0, depth - 1
        return self.weighted(
            (7, self.assignment),
            (3, self.declaration),
            (3, self.allocation),
            (2, self.reference_store),
            (2, self.jump),
            (1, self.lambda_),
            (3 * nested, lambda: f"if ({self.condition()}) {self.block(below)}" + (
                f" else {self.block(below, 1)}" if self.chance(0.4) else "")),
            (5 * (nested and self.repeats <= 40), lambda: self.loop(below)),
            (2 * nested, lambda: self.switch(below)),
            (4 * nested, lambda: self.try_(below)),
            (2 * nested, lambda: f"synchronized ({self.pick('this', self.box(), self.box())}) "
                                 f"{self.block(below)}"))

    def assignment(self) -> str:
        kind = self.pick(*WIDE, *WIDE, *NARROW)
        if self.chance(0.5):
            return f"{self.place(kind)} = {self.value(kind)};"
        if kind in ("float", "double") or self.chance(0.6):
            operator, operand = self.pick("+=", "-=", "*="), self.pick(kind, kind, *WIDE)
        else:
            operator, operand = self.pick("^=", "|=", "<<=", ">>=", ">>>="), self.pick(*INTEGRAL)
        return f"{self.place(kind)} {operator} {self.value(operand, 1)};"

    def declare(self, kind: str, initial: str) -> str:
        self.variables.append(variable := Variable(self.fresh("v"), kind))
        return f"{kind} {variable.name} = {initial};"

    def declaration(self) -> str:
        kind = self.pick(*WIDE, *NARROW)
        return self.declare(kind, self.value(kind))

    def new_box(self) -> str:
        link = self.pick("null", *self.names("Box"))
        return f"new Box({self.value('int', 1)}, {self.value('long', 0)}, {link})"

    def allocation(self) -> str:
        if self.chance(0.7):
            line = self.declare("Box", self.new_box())
            leak = f"\nif ({self.rarely()}) escaped = {self.variables[-1].name};"
            return line + (leak if self.chance(0.5) else "")
        kind, name = self.pick(*WIDE, *NARROW), self.fresh("a")
        length = self.pick("4", "4", f"({self.value('int', 0)} & 255) + 4 - 3 * phase")
        first, second = (self.pick("0", "3", f"{self.value('int', 0)} & 3") for _ in range(2))
        copy = self.pick("", "", f"System.arraycopy({kind}s, {self.index()}, {name}, 1, 3);",
                         f"{name} = {name}.clone();")
        return braces(f"{kind}[] {name} = new {kind}[{length}];",
                      f"{name}[{first}] = {self.value(kind, 1)};", copy,
                      f"h += {bits(f'{name}[{second}]', kind)} + {name}.length;")

    def litter(self) -> str:
        """Enough garbage that -XX:GCStress collects here, in this frame or in a callee's."""
        return self.pick("litter = new long[200];", "makeLitter();")

    def reference_store(self) -> str:
        local = self.pick("escaped", *self.names("Box") * 2)
        return self.pick(f"{local} = {self.new_box()};", f"{local}.next = {self.box()};",
                         f"objects[{self.index()}] = {self.pick(self.box(), 'anything')};",
                         f"if ({self.condition(0)}) {local} = {self.new_box()};")

    def jump(self) -> str:
        if self.labels and self.chance(0.7):
            leave = f"{self.pick('break', 'continue')} {self.pick(*self.labels)};"
            return f"if ({self.condition()}) {leave}"
        leave = self.pick(f"return ({self.result}) h;", "throw new Thrown((int) h);")
        seldom = f"({self.value('int', 1)} & 15) == 11"
        return f"if ({self.pick(self.rarely(), seldom)}) {leave}"

    def pure_function(self, *captured: Variable) -> str:
        """An expression in p and q."""
        outer = self.variables
        self.variables, self.pure = [Variable("p", "int"), Variable("q", "long"), *captured], True
        text = self.value("long")
        self.variables, self.pure = outer, False
        return text

    def lambda_(self) -> str:
        captured = Variable(self.fresh("c"), self.pick(*WIDE))
        line = f"{captured.kind} {captured.name} = {self.value(captured.kind, 1)};\n"
        line += self.declare("Op", f"(p, q) -> {self.pure_function(captured)}")
        return f"{line}\nh += {self.variables[-1].name}.apply({self.value('int', 0)}, h);"

    def loop(self, depth: int, long_trips: int = 0) -> str:
        k, n = self.fresh("k"), self.pick("3", "8", f"({self.value('int', 0)} & 7)")
        heads = [(8, f"int {k} = 0; {k} < {n}; {k}++"), (8, f"int {k} = {n}; {k} >= 0; {k}--"),
                 (8, f"int {k} = 1; {k} <= 22; {k} += 3"), (8, f"long {k} = 0; {k} < {n}; {k}++"),
                 (4, f"int {k} = 0x7ffffffc; {k} > 0; {k}++"),
                 (8, f"int {k} = {self.value('int', 0)} & 255; {k} != 0; {k} >>>= 1")]
        if self.repeats == 1:
            bound = self.pick("ints.length", "39", "39 + phase", f"({self.value('int', 0)} & 63)")
            heads += [(40, f"int {k} = 0; {k} < {bound}; {k}++")] * 4
        trips, head = self.random.choice(heads)
        if long_trips:
            # The phase changes in mid-loop, to surprise the code that was entered there.
            k = self.fresh("n")
            trips = long_trips
            head = f"int {k} = 0; {k} < {trips}; phase = ++{k} / {trips * 3 // 4}"

        self.labels.append(label := self.fresh("loop"))
        self.repeats *= trips
        with self.scope(Variable(k, head.split()[0], assignable=False)):
            body = self.block(depth)
        self.repeats //= trips
        self.labels.pop()
        return f"{label}: for ({head}) {body}"

    def switch(self, depth: int) -> str:
        dense = self.chance(0.5)
        keys = range(-1, 6) if dense else (-2**31, -128, -1, 0, 3, 7, 20, 255, 65535, 2**31 - 1)
        labels = [f"case {key}:" for key in self.random.sample(keys, self.random.randint(2, 4))]
        labels.insert(self.random.randint(0, len(labels)), "default:")
        selector = f"(int) {self.value('int', 1)}" + (" % 7" if dense else "")
        arms = [f"{label} {self.block(depth, 1) if self.chance(0.4) else f'h += {n + 2};'}"
                f"{' break;' * self.chance(0.7)}" for n, label in enumerate(labels)]
        return f"switch ({selector}) {braces(*arms)}"

    def try_(self, depth: int) -> str:
        text, name = f"try {self.block(depth)}", self.fresh("e")
        catches = self.chance(0.8)
        if catches:
            handler = self.block(0, 1, f"h += code({name});")
            text += f" catch ({self.pick(*EXCEPTIONS)} {name}) {handler}"
        return text + (f" finally {self.block(0, 1)}" if not catches or self.chance(0.2) else "")

    def method(self, head: str, result: str, parameters: list[Variable],
               write_body: Callable[[], list[str]]) -> str:
        self.variables, self.result, self.work = list(parameters), result, 1
        lines = ["long h = 0;", *write_body(), *self.fold(self.variables),
                 f"return ({result}) (h ^ h >> 32);"]
        declared = ", ".join(f"{parameter.kind} {parameter.name}" for parameter in parameters)
        return f"{head}({declared}) {braces(*lines)}"

    def helper(self) -> str:
        count = self.random.randint(8, 16) if self.chance(0.25) else self.random.randint(0, 2)
        kinds = ["int", *(self.pick(*WIDE, *NARROW, "double", "Box") for _ in range(count))]
        self.random.shuffle(kinds)
        name, result = self.fresh("m"), self.pick(*WIDE, *NARROW)
        text = self.method(f"{self.pick('', '', 'private ', 'synchronized ')}{result} {name}",
                           result, [Variable(self.fresh("v"), kind) for kind in kinds],
                           lambda: [self.statement(1) for _ in range(self.random.randint(1, 2))])
        self.methods.append(Method(name, result, kinds, self.work))
        return text

    def step_body(self) -> list[str]:
        lines = [self.statement(2) for _ in range(self.random.randint(2, 3))]
        lines.append(self.litter())
        for method in self.methods:
            call = f"h += {bits(self.call_of(method), method.result)};"
            guarded = f"try {{ {call} }} catch (RuntimeException e) {{ h += code(e); }}"
            lines.append(self.pick(call, guarded))
        return lines

    def receivers(self) -> list[str]:
        """Late is first loaded by surprise(): a cast, unlike an assignment, is not verified."""
        def function(name: str) -> str:
            return f"public long {name}(int p, long q) {{ return {self.pure_function()}; }}"

        late = self.pick("receiver", "operation", "operation = receiver")
        return [
            f"static class Base implements Op {braces(function('compute'), function('apply'))}",
            f"static class Early extends Base {braces(function(self.pick('apply', 'compute')))}",
            f"static class Late extends Base {braces(function('compute'), function('apply'))}",
            f"Base receiver = (Base) (Object) new {self.pick('Base', 'Base', 'Early')}();",
            f"Op operation = {self.pick('receiver', 'new Base()')};",
            f"protected void surprise() {{ Object late = new Late(); {late} = (Base) late; }}"]

    def program(self) -> str:
        inputs = [Variable("x", "int"), Variable("y", "long"), Variable("z", "double")]
        members = [f"static {kind} static_{kind};" for kind in sorted({*WIDE, *NARROW})]
        members += self.receivers()
        members += [self.helper() for _ in range(self.random.randint(0, 2))]
        members.append(self.method("protected long step", "long", inputs, self.step_body))
        if self.chance(0.2):
            members.append(self.method(
                "protected long once", "long", inputs,
                lambda: [self.allocation(), f"try {braces(self.loop(1, long_trips=20_000))} "
                                            "finally { phase = 0; }"]))
        return f"public class Seed{self.seed} extends Fuzz {braces(*members)}\n"


def braces(*lines: str) -> str:
    return "{\n" + "".join(f"    {part}\n" for line in lines for part in line.splitlines()) + "}"


def generate(seed: int) -> str:
    return Generator(seed).program()
