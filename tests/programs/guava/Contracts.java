import com.google.common.collect.testing.*;
import com.google.common.testing.GcFinalization;
import java.lang.ref.WeakReference;
import java.util.*;
import junit.framework.TestSuite;
import org.junit.runner.*;

public class Contracts {
    public static void main(String[] args) {
        TestSuite all = new TestSuite();
        for (junit.framework.Test part : List.of(TestsForListsInJavaUtil.suite(), TestsForQueuesInJavaUtil.suite(),
                                                 new TestsForMapsInJavaUtil().testsForHashMap())) {
            all.addTest(part);
        }
        Result result = new JUnitCore().run(all);
        System.out.println(result.getRunCount() + " tests, " + result.getFailureCount() + " failures");
        result.getFailures().stream().map(failure -> failure.getTestHeader()).sorted().forEach(System.out::println);

        GcFinalization.awaitClear(new WeakReference<>(new Object()));
        GcFinalization.awaitFullGc();
    }
}
