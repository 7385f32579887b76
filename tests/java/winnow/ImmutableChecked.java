// expect: ^Good: loaded\nDerived: loaded$
// expect: ^Changing: .*Changing is annotated @winnow.Immutable, but its field count is not final$
// expect: ^Stored: .* but its constructor \(\)V may let `this` escape$
// expect: ^Calling: .* but its constructor \(I\)V may let `this` escape$
// expect: ^Capturing: .* but its constructor \(\)V may let `this` escape$
// expect: ^Aliased: .* but its constructor \(\)V may let `this` escape$
// expect: ^Inheriting: .* but its superclass java.util.Random is not$
// expect: ^Contract: .* but it is an interface$
import winnow.Immutable;

/** The annotation is checked when its class loads, whatever the collector. */
public class ImmutableChecked {
    static Object shared;

    @Immutable
    static class Good {
        final long wide;
        final Object any;

        Good(long wide, Object any) {
            this.wide = wide > 0 ? Math.abs(wide) * 2 : -1;
            this.any = this.wide == 2 ? new StringBuilder().append(any) : any;
        }

        Good() { this(1, "one"); }
    }

    @Immutable
    static final class Derived extends Good {}

    @Immutable
    static final class Changing {
        int count;
    }

    @Immutable
    static final class Stored {
        Stored() { shared = this; }
    }

    @Immutable
    static final class Calling {
        final int value;

        Calling(int value) { this.value = value + hashCode(); }
    }

    @Immutable
    static final class Capturing {
        final Runnable task = () -> shared = this;
    }

    @Immutable
    static final class Aliased {
        final int value;

        Aliased() {
            Object alias = this;
            this.value = 1;
            shared = alias;
        }
    }

    @Immutable
    static final class Inheriting extends java.util.Random {
        private static final long serialVersionUID = 1;
    }

    @Immutable
    interface Contract {}

    public static void main(String[] args) throws ClassNotFoundException {
        for (String name : "Good Derived Changing Stored Calling Capturing Aliased Inheriting Contract".split(" ")) {
            try {
                Class.forName("ImmutableChecked$" + name);
                System.out.println(name + ": loaded");
            } catch (LinkageError e) {
                System.out.println(name + ": " + e.getMessage());
            }
        }
    }
}
