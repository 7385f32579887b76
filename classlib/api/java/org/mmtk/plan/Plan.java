package org.mmtk.plan;

import winnow.Statistics;
import winnow.Winnow;

/** The two hooks that DaCapo's MMTkCallback finds by reflection. */
public final class Plan {
    private Plan() {}

    /** Collects the whole heap, and starts the statistics. */
    public static void harnessBegin() {
        if (Winnow.isRunning()) {
            System.gc();
        }
        Statistics.begin();
    }

    /** Prints the statistics block. */
    public static void harnessEnd() {
        Statistics.end().print(System.out);
    }
}
