/** The entry point, under the name that DaCapo's users and running-ng know. */
public final class Harness {
    private Harness() {}

    public static void main(String[] args) {
        dacapolite.Main.main(args);
    }
}
