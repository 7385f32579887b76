// tags: checked stress
/** A client meets a changed library: each use fails with the specified error, late and every time. */
public class LinkageMismatch {
    public static void main(String[] args) throws Exception {
        Class<?> client = new Loader("Lm", true).loadClass("LmClient");
        for (int pass = 0; pass < 2; pass++) {
            for (int i = 0; i <= 14; i++) {
                int use = i;
                Kit.attempt("use " + use, () -> ClassText.call(client, "use", use));
            }
        }
    }
}

class LmClient {
    static Object use(int which) {
        switch (which) {
            case 0: return new LmLib_1().kept() + LmLib_1.CONSTANT;
            case 1: return new LmLib_1().removedField;
            case 2: return new LmLib_1().removed();
            case 3: return new LmLib_1().becomesStatic();
            case 4: return LmLib_1.becomesInstance;
            case 5: return new LmLib_1().becomesPrivate();
            case 6: return new LmLib_1().becomesFinal = 3;
            case 7: return new LmLib_1().widened();
            case 8: return new LmConcrete_1();
            case 9: return LmKind_1.make().name();
            case 10: return new LmGone_0();
            case 11: return new LmChild();
            case 12: return ((LmShape_1) new LmSquare_1()).corners();
            case 13: return new LmLib_1().movedUp();
            default: return ((LmLib_1) null).removed();
        }
    }
}

class LmLib_1 {
    static final int CONSTANT = 100;
    static int becomesInstance;
    int removedField, becomesFinal;
    int kept() { return 1; }
    int removed() { return 1; }
    int becomesStatic() { return 1; }
    int becomesPrivate() { return 1; }
    int widened() { return 1; }
    String movedUp() { return "old"; }
}

class LmTop { String movedUp() { return "from the new superclass"; } }

class LmLib_2 extends LmTop {
    static final int CONSTANT = 200;
    int becomesInstance;
    final int becomesFinal = 0;
    int kept() { return 2; }
    static int becomesStatic() { return 2; }
    private int becomesPrivate() { return 2; }
    long widened() { return 2; }
}

class LmConcrete_1 {}
abstract class LmConcrete_2 {}
class LmKind_1 { static LmKind_1 make() { return null; } String name() { return ""; } }
interface LmKind_2 { static LmKind_2 make() { return null; } String name(); }
class LmGone_0 {}
class LmParent_1 {}
interface LmParent_2 {}
class LmChild extends LmParent_1 {}
interface LmShape_1 { int corners(); }
class LmSquare_1 implements LmShape_1 { public int corners() { return 4; } }
class LmSquare_2 {}
