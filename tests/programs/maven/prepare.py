"""Writes a project whose modules each use the one before, for Maven and for Gradle."""

import sys
from pathlib import Path

POM = """<project><modelVersion>4.0.0</modelVersion>
<groupId>demo</groupId><artifactId>{name}</artifactId><version>1</version>{rest}</project>
"""
LEVEL = """<properties><maven.compiler.source>11</maven.compiler.source>
<maven.compiler.target>11</maven.compiler.target></properties>"""
NEEDS = """<dependencies><dependency>
<groupId>demo</groupId><artifactId>m{}</artifactId><version>1</version>
</dependency></dependencies>"""
SOURCE = """package m{m};
import java.util.*;
import java.util.stream.*;
public class C{c} {{
    public static Map<Integer, List<String>> group(List<String> words) {{
        return words.stream().map(word -> word + {c} + {other})
            .collect(Collectors.groupingBy(String::length, TreeMap::new, Collectors.toList()));
    }}
}}
"""

modules = range(int(sys.argv[1]))
for m in modules:
    folder = Path(f"m{m}/src/main/java/m{m}")
    folder.mkdir(parents=True)
    for c in range(40):
        other = f"m{m - 1}.C{c}.group(words)" if m else "0"
        (folder / f"C{c}.java").write_text(SOURCE.format(m=m, c=c, other=other))
    needs = NEEDS.format(m - 1) if m else ""
    Path(f"m{m}/pom.xml").write_text(POM.format(name=f"m{m}", rest=LEVEL + needs))
    needs = f"dependencies {{ compile project(':m{m - 1}') }}\n" if m else ""
    Path(f"m{m}/build.gradle").write_text(f"apply plugin: 'java'\n{needs}")
listed = "".join(f"<module>m{m}</module>" for m in modules)
Path("pom.xml").write_text(
    POM.format(name="all", rest=f"<packaging>pom</packaging><modules>{listed}</modules>"))
Path("settings.gradle").write_text("".join(f"include 'm{m}'\n" for m in modules))
