"""Write the given number of dialects of Core.g4, and the java argument file that builds them."""

import sys
from pathlib import Path

FORMS = 24
PARTS = ("expr", "type?", "block", "pattern+", "(slot (',' slot)*)?", "(NAME | literal)*",
         "'(' arguments ')'")

core = Path(__file__).with_name("Core.g4").read_text()
command = ["org.antlr.v4.Tool", "-Werror", "-visitor", "-o", "out"]
for dialect in range(int(sys.argv[1])):
    rules = ["extension : " + " | ".join(f"form{form}" for form in range(FORMS)) + " ;"]
    for form in range(FORMS):
        first, second, third = (PARTS[(dialect + form * step + step) % len(PARTS)]
                                for step in (1, 2, 3))
        rules.append(f"form{form} : 'do{form}' {first} "
                     f"('with{form % 5}' {second} | 'to' {third})* 'end' ;")
    grammar = Path(f"Dialect{dialect}.g4").resolve()
    renamed = core.replace("grammar Core;", f"grammar {grammar.stem};")
    grammar.write_text(renamed + "\n".join(rules) + "\n")
    command.append(f'"{grammar}"')
Path("command.txt").write_text("\n".join(command) + "\n")
