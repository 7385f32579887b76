// options: -Xbatch -XX:CompileThreshold=200 -XX:CompileCommand=exclude,SeeingTheCode.main
// options: -XX:PrintIR=SeeingTheCode.total -XX:PrintAssembly=SeeingTheCode.total -Xlog:inlining,deoptimization
// expect: \[inlining\] +@\d+ SeeingTheCode\$Square.area\(\)I: inlined
// expect: ^IR of SeeingTheCode.total(.*\n)+.*add <\d+ x i32>
// expect: ^Assembly of SeeingTheCode.total(.*\n)+.*paddd
// expect: \[deoptimization\] SeeingTheCode.total.*: left for null at SeeingTheCode.total
// expect: \[deoptimization\] SeeingTheCode.total.*: invalidated by SeeingTheCode\$Cube
// expect: ^total 24$
/** The logs and listings show inlining, a vectorized loop, an exit and an invalidation. */
public class SeeingTheCode {
    static class Square { int area() { return 4; } }
    static class Cube extends Square { @Override int area() { return 24; } }

    static int total(Square shape, int[] weights) {
        int sum = shape.area();
        for (int weight : weights) sum += weight;
        return sum;
    }

    public static void main(String[] args) throws Exception {
        int[] weights = new int[100];
        for (int i = 0; i < 2000; i++) total(new Square(), weights);
        try {
            total(null, weights);
        } catch (NullPointerException expected) {
            Object cube = Class.forName("SeeingTheCode$Cube").getDeclaredConstructor().newInstance();
            System.out.println("total " + total((Square) cube, weights));
        }
    }
}
