// options: -XX:+IgnoreUnrecognizedVMOptions -XX:-BaselineInlinesGC -XX:-BaselineUsesExtensions
// tags: stress
/** The forms that baseline code takes for an old processor, and a collector that declares no shapes. */
public class PlainestCode {
    public static void main(String[] args) throws Throwable {
        RegisterShapes.main(args);
        HotIntrinsics.main(args);
        LateLinking.main(args);
    }
}
