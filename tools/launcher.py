"""Cases for the command line: jars of every shape that people have, and bad input."""

import io
import shlex
import zipfile
from pathlib import Path

from tools.cases import Case, Workspace
from tools.project import COLLECTORS, ROOT, cached

Entries = dict[str, bytes]

MAIN = "Main-Class: app.Main"
ONE_LINE = r"\A.+\n\Z"


def manifest(*lines: str, newline: bytes = b"\n") -> Entries:
    """The format wraps its lines at 72 bytes."""
    wrapped = []
    for line in ("Manifest-Version: 1.0", *lines):
        rest = line.encode()
        while len(rest) > 72:
            wrapped.append(rest[:72])
            rest = b" " + rest[72:]
        wrapped.append(rest)
    return {"META-INF/MANIFEST.MF": newline.join([*wrapped, b"", b""])}


def jar(entries: Entries, method: int = zipfile.ZIP_DEFLATED, comment: bytes = b"") -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        archive.comment = comment
        for name, data in entries.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def garbled(archive: bytes, entry: str) -> bytes:
    """The archive with a sound directory, but with ones over the start of the entry's data."""
    data = archive.index(entry.encode()) + len(entry)
    return archive[:data] + b"\xff" * 64 + archive[data + 64:]


def fixtures(classes: Path) -> Entries:
    """The files that the cases name."""
    app = {f"app/{path.name}": path.read_bytes() for path in (classes / "app").iterdir()}
    app["data.txt"] = b"".join(b"line %d\n" % n for n in range(20_000))
    base, nine, next_ = ((classes / "lib/Lib.class").read_bytes().replace(b"????", name)
                         for name in (b"base", b"nine", b"next"))
    library = {"lib/Lib.class": base}
    versions = {"META-INF/versions/9/lib/Lib.class": nine,
                "META-INF/versions/21/lib/Lib.class": next_}
    runnable = manifest(MAIN, "Implementation-Version: 1.2") | app
    whole = jar(runnable)
    return {
        "app.jar": whole,
        "stored.jar": jar(runnable, zipfile.ZIP_STORED),
        "many.jar": jar({f"pad/{n}": b"" for n in range(66_000)} | runnable, zipfile.ZIP_STORED),
        "script": b'#!/bin/sh\nexec java -jar "$0" "$@"\n' + whole,
        "comment.jar": jar(runnable, comment=b"built on a Tuesday"),
        "crlf.jar": jar(manifest(MAIN, "Implementation-Version: " + "1.0-" * 40,
                                 newline=b"\r\n") | app),
        "my libs/base lib.jar": jar(library),
        "linked.jar": jar(manifest(MAIN, "Class-Path: absent.jar  my%20libs/base%20lib.jar") | app),
        "multi.jar": jar(manifest(MAIN, "Multi-Release: true") | app | library | versions),
        "données été/приложение 1.jar": whole,
        "plain.jar": jar(manifest() | app),
        "cut.jar": whole[:len(whole) // 2],
        "garbled.jar": garbled(whole, "app/Main.class"),
        "garbled-lib.jar": garbled(jar(library), "lib/Lib.class"),
        "cut/app/Main.class": app["app/Main.class"][:200],
        "lib/lib/Lib.class": nine,
        "unsound/app/Main.class": app["app/Main.class"].replace(b"StackMapTable", b"StackMapTabl_"),
        "jdk-11/release": b'JAVA_VERSION="11.0.2"\n',
        "options.txt": b'# options\n-Ddemo="from a file"\n-cp "classes:my libs/base lib.jar"\n'
                       b"app.Main first\n",
        **{f"classes/{name}": data for name, data in app.items()},
    }


def write_fixtures(workspace: Workspace) -> None:
    def write(draft: Path) -> None:
        for name, data in fixtures(workspace.classes).items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(data)

    cached(workspace.folder / "launcher", write)


def cases(workspace: Workspace) -> list[Case]:
    folder = workspace.folder / "launcher"

    def form(name: str, line: str, *expect: str, exit_code: int = 0, cwd: str = ".",
             **env: str) -> Case:
        return Case(f"launcher/{name}", shlex.split(line), exit_code, expect=list(expect), env=env,
                    cwd=folder / cwd)

    def refused(name: str, line: str, *expect: str, **env: str) -> Case:
        return form(name, line, *expect, exit_code=1, cwd=".", **env)

    source = shlex.quote(str(ROOT / "tests/java/support/app/Heap.java"))
    return [
        form("deflated", "'-Ddemo=a=b c' -jar app.jar one '' -Xmx1m 'two words'"),
        form("stored", "-ea -Dstatus=3 -jar stored.jar", exit_code=3),
        form("zip64", "-jar many.jar"),
        form("script-prepended", "-jar script"),
        form("zip-comment", "-jar comment.jar"),
        form("crlf-wrapped-manifest", "-jar crlf.jar"),
        form("manifest-class-path", "-jar linked.jar"),
        form("multi-release", "-jar multi.jar"),
        form("non-ascii-path", "-jar 'données été/приложение 1.jar' naïve 日本"),
        form("directory-and-wildcard", "-cp 'classes:my libs/*' app.Main"),
        form("default-class-path", "app.Main", cwd="classes"),
        form("class-path-variable", "app.Main", CLASSPATH="app.jar:lib"),
        form("tool-options", "-jar app.jar", JAVA_TOOL_OPTIONS="-Ddemo=tool -ea"),
        form("launcher-options", "-jar app.jar", JDK_JAVA_OPTIONS="-Ddemo=launcher"),
        form("argfile", "@options.txt second"),
        form("package-assertions", "-ea:app... -jar app.jar"),
        form("class-assertions", "-ea -da:app.Main -jar app.jar"),
        form("boot-jar", "'-Xbootclasspath/a:absent.jar:my libs/base lib.jar' -jar app.jar"),
        form("boot-directory", "-Xbootclasspath/a:lib -cp 'app.jar:my libs/*' app.Main"),
        form("boot-main-class", "-Xmx64m -Xbootclasspath/a:stored.jar app.Heap 64"),
        form("automatic-module", "-p app.jar -m app/app.Main"),
        form("source-file", f"-Xmx64m {source} 64"),
        *(form(f"Xmx{size}", f"-Xmx{size} -cp app.jar app.Heap 64")
          for size in ("64M", "64m", "65536k", "67108864")),

        form("server-flag", "-server -version", "Winnow VM"),
        form("help", "--help", "-XX:GC=", "VerifyHeap", "GCStress", "CompileThreshold", "-jar"),
        form("collector-help", "-XX:GC=help", *(rf"\b{name}\b" for name in (*COLLECTORS, "nogc"))),
        form("no-collection", "-XX:GC=nogc -jar app.jar", "^no library$"),
        form("final-flags", "-XX:GCStress=8m -XX:+PrintFlagsFinal -version",
             r"GCStress += 8388608\b"),
        form("tuning-flags", "-XX:+UseG1GC -XX:ConcGCThreads=2 -XX:MaxMetaspaceSize=1g "
             "-jar app.jar", "^no library$",
             r"^winnow: warning: .*UseG1GC -XX:ConcGCThreads=2 -XX:MaxMetaspaceSize=1g$"),
        form("log-decorators", "-Xlog:gc*:stdout:utctime,level:filecount=0 --version",
             r"\[20\d\d-\d\d-\d\dT[\d:.]{12}\+0000\]\[info\] "),
        form("log-initials", "-Xlog:async -Xlog:gc::tm,un,p --version",
             r"^\[\d{13}ms\]\[\d+ns\]\[\d+\] Using"),
        form("verify-all", "-Xverify:all -jar app.jar"),
        form("verify-none", "-Xverify:none -cp unsound:app.jar app.Main"),
        form("unverified-boot-class", "-Xbootclasspath/a:unsound -jar app.jar"),

        refused("unsound-class", "-cp unsound:app.jar app.Main", "VerifyError"),
        refused("unsound-boot-class", "-Xverify:all -Xbootclasspath/a:unsound -jar app.jar",
                "VerifyError"),
        refused("debugger", "-agentlib:jdwp=server=y -jar app.jar", "debugger", ONE_LINE),
        refused("agent", "-javaagent:app.jar -jar app.jar", "agents", ONE_LINE),
        refused("flight-recorder", "-XX:StartFlightRecording=duration=1s -jar app.jar",
                "Flight Recorder", ONE_LINE),
        refused("percentage", "-XX:MaxRAMPercentage=101 -jar app.jar", "up to 100", ONE_LINE),
        refused("missing-main-class", "-cp app.jar app.Absent", "ClassNotFoundException"),
        refused("no-main-attribute", "-jar plain.jar", "no main manifest attribute"),
        refused("truncated-jar", "-jar cut.jar", r"cut\.jar", ONE_LINE),
        refused("garbled-jar", "-jar garbled.jar", r"app\.Main"),
        refused("truncated-class", "-cp cut app.Main", "ClassFormatError"),
        form("truncated-boot-jar", "-Xbootclasspath/a:cut.jar -jar app.jar"),
        form("garbled-boot-jar", "-Xbootclasspath/a:garbled-lib.jar -jar app.jar", "^no library$"),
        refused("unknown-option", "--no-such-option -jar app.jar", "--no-such-option", ONE_LINE),
        refused("misspelt-flag", "-XX:+VerfyHeap -jar app.jar", "VerfyHeap.*VerifyHeap", ONE_LINE),
        refused("malformed-value", "-XX:GCStress=lots -jar app.jar", "GCStress.*lots", ONE_LINE),
        refused("malformed-log", "-Xlog:gc=loud -jar app.jar", "loud", ONE_LINE),
        refused("malformed-rotation", "-Xlog:gc:log::filesize=big -jar app.jar", "big", ONE_LINE),
        refused("unknown-collector", "-XX:GC=zgc -jar app.jar", "zgc", ONE_LINE),
        *(refused(f"heap-{name}", f"{flags} -jar app.jar", "(?i)heap|-Xm[sx]", ONE_LINE)
          for name, flags in (("too-small", "-Xmx1k"), ("too-large", "-Xmx9000g"),
                              ("malformed", "-Xmx12q"), ("inverted", "-Xms64m -Xmx32m"))),
        refused("missing-jdk", "-jar app.jar", "no-jdk", ONE_LINE, JAVA_HOME="no-jdk"),
        refused("wrong-jdk", "-jar app.jar", r"\b17\b", ONE_LINE, JAVA_HOME="jdk-11"),
    ]
