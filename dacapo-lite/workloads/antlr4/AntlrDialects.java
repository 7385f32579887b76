import java.io.File;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.antlr.v4.Tool;

/** Runs the ANTLR tool, without its System.exit. Arguments: the folder of grammars, that for parsers. */
public final class AntlrDialects {
    public static void main(String[] args) {
        List<String> command = new ArrayList<>(List.of("-Werror", "-visitor", "-o", args[1]));
        Arrays.stream(new File(args[0]).listFiles()).map(File::getPath).filter(path -> path.endsWith(".g4"))
                .sorted().forEach(command::add);
        Tool tool = new Tool(command.toArray(String[]::new));
        tool.processGrammarsOnCommandLine();
        if (tool.getNumErrors() > 0) {
            throw new IllegalStateException("ANTLR reported " + tool.getNumErrors() + " errors");
        }
    }
}
