import java.sql.*;
import java.util.stream.IntStream;

/** Fills and queries any database. Arguments: the URL, the threads, and the rows for each. */
public class Ledger {
    static void fill(String url, int first, int count) {
        try (Connection c = DriverManager.getConnection(url);
             PreparedStatement insert = c.prepareStatement("insert into entry values (?, ?, ?, ?)");
             PreparedStatement update = c.prepareStatement("update entry set cents = cents + ? where id = ?")) {
            c.setAutoCommit(false);
            for (int id = first; id < first + count; id++) {
                insert.setInt(1, id);
                insert.setInt(2, id * 31 % 200);
                insert.setLong(3, (long) id * id % 10007);
                insert.setString(4, "entry \u20ac" + Integer.toString(id, 7));
                insert.executeUpdate();
                update.setInt(1, id % 13);
                update.setInt(2, first + (id - first) / 2);
                update.executeUpdate();
                if (id % 1000 == 499) c.rollback();
                else if (id % 50 == 0) c.commit();
            }
            c.commit();
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    static int digest(Statement s, String query) throws SQLException {
        int hash = 0;
        try (ResultSet rows = s.executeQuery(query)) {
            while (rows.next()) hash = hash * 31 + (rows.getString(1) + " " + rows.getLong(2)).hashCode();
        }
        return hash;
    }

    public static void main(String[] args) throws SQLException {
        String url = args[0];
        int threads = Integer.parseInt(args[1]), rows = Integer.parseInt(args[2]);
        try (Connection c = DriverManager.getConnection(url); Statement s = c.createStatement()) {
            s.execute("create table entry (id int primary key, account int, cents bigint, note varchar(40))");
            IntStream.range(0, threads).parallel().forEach(i -> fill(url, i * rows, rows));
            s.execute("create index by_account on entry (account)");
            for (int i = 0; i < 8; i++) {
                System.out.println(digest(s, "select a.note, sum(b.cents) from entry a join entry b on b.account = a.account"
                                             + " where a.id between " + i * 100 + " and " + (i * 100 + 99) + " group by a.note order by 1")
                                   + " " + digest(s, "select note, cents from entry where note like '%" + i % 7 + "1%' order by 2, 1"));
            }
        }
    }
}
