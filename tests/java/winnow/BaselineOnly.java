// options: -Xbatch -XX:CompileThreshold=100 -XX:TieredStopAtLevel=1 -XX:+PrintCompilation
// expect: ^compiled baseline .*Hot\W+collatz
// expect: ^steps 59542$
// reject: ^compiled llvm
/** -XX:TieredStopAtLevel=1 leaves LLVM out. */
public class BaselineOnly {
    public static void main(String[] args) { Hot.run(); }
}
