import static org.junit.jupiter.api.Assertions.*;
import static org.mockito.Mockito.*;

import java.sql.*;
import java.util.Random;
import org.junit.jupiter.api.*;

class Mocks {
    @RepeatedTest(200)
    void deepStubs(RepetitionInfo round) throws SQLException {
        Connection connection = mock(Connection.class, RETURNS_DEEP_STUBS);
        when(connection.createStatement().executeQuery(anyString()).getInt(1)).thenReturn(round.getCurrentRepetition());
        assertEquals(round.getCurrentRepetition(), connection.createStatement().executeQuery("any").getInt(1));
    }

    static class Dice {
        private final Random random = new Random(1);

        int roll() { return 1 + random.nextInt(6); }

        int rollTwice() { return roll() + roll(); }
    }

    @RepeatedTest(200)
    void spies() {
        Dice dice = spy(new Dice());
        doReturn(10).doCallRealMethod().when(dice).roll();
        assertEquals(10 + new Dice().roll(), dice.rollTwice());
        verify(dice, times(2)).roll();
    }

    @RepeatedTest(200)
    void failuresNameTheirPlace() {
        Runnable task = mock(Runnable.class);
        AssertionError error = assertThrows(AssertionError.class, () -> verify(task).run());
        assertTrue(error.getMessage().contains("Mocks.java:"));
    }
}
