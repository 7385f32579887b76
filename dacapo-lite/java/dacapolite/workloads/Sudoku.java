package dacapolite.workloads;

import java.util.Arrays;
import java.util.Random;

/**
 * Solves puzzles by backtracking. A move copies the board and changes nothing, and each empty cell
 * adds to the recursion, so much is allocated at the top of a deep stack. Argument: the puzzles.
 */
public final class Sudoku {
    private static final int CELLS = 81;
    private static final int BLANKS = 54;

    private record Choices(int digit, Choices rest) {}

    private Sudoku() {}

    private static boolean allows(byte[] board, int cell, int digit) {
        int row = cell / 9 * 9;
        int box = cell / 27 * 27 + cell % 9 / 3 * 3;
        for (int i = 0; i < 9; i++) {
            if (board[row + i] == digit || board[cell % 9 + 9 * i] == digit
                    || board[box + i / 3 * 9 + i % 3] == digit) {
                return false;
            }
        }
        return true;
    }

    private static Choices choices(byte[] board, int cell, int digit) {
        if (digit > 9) {
            return null;
        }
        Choices rest = choices(board, cell, digit + 1);
        return allows(board, cell, digit) ? new Choices(digit, rest) : rest;
    }

    private static byte[] with(byte[] board, int cell, int digit) {
        byte[] next = board.clone();
        next[cell] = (byte) digit;
        return next;
    }

    private static byte[] tryEach(byte[] board, int cell, Choices choices) {
        if (choices == null) {
            return null;
        }
        byte[] solved = solve(with(board, cell, choices.digit), cell + 1);
        return solved != null ? solved : tryEach(board, cell, choices.rest);
    }

    /** Null if there is no solution. */
    private static byte[] solve(byte[] board, int cell) {
        if (cell == CELLS) {
            return board;
        }
        return board[cell] != 0 ? solve(board, cell + 1) : tryEach(board, cell, choices(board, cell, 1));
    }

    /** A full board from a pattern, less some cells at random. */
    private static byte[] puzzle(Random random) {
        byte[] board = new byte[CELLS];
        int shift = random.nextInt(9);
        for (int cell = 0; cell < CELLS; cell++) {
            board[cell] = (byte) (1 + (cell / 9 % 3 * 3 + cell / 27 + cell % 9 + shift) * 4 % 9);
        }
        for (int blanks = 0; blanks < BLANKS;) {
            int cell = random.nextInt(CELLS);
            blanks += board[cell] == 0 ? 0 : 1;
            board[cell] = 0;
        }
        return board;
    }

    public static void main(String[] args) {
        Random random = new Random(1);
        long hash = 0;
        for (int i = Integer.parseInt(args[0]); i > 0; i--) {
            hash = 31 * hash + Arrays.hashCode(solve(puzzle(random), 0));
        }
        System.out.println("solutions " + hash);
    }
}
