// options: -Xint -Xbatch -XX:CompileThreshold=100 -XX:+PrintCompilation
// expect: ^steps 59542$
// reject: ^compiled
/** -Xint compiles nothing. */
public class InterpreterOnly {
    public static void main(String[] args) { Hot.run(); }
}
