// options: -Xbatch -XX:CompileThreshold=100 -XX:+PrintCompilation
// expect: ^compiled baseline .*Hot\W+collatz(.*\n)+compiled llvm .*Hot\W+collatz
// expect: ^steps 59542$
/** A hot method is compiled by the baseline compiler, and then by LLVM. */
public class BothCompilers {
    public static void main(String[] args) { Hot.run(); }
}
