package dev.oarlock.compat.agent.apps;

import dev.oarlock.HeldLock;
import dev.oarlock.LockConflictException;
import dev.oarlock.Locks;
import dev.oarlock.OarlockDataSource;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.postgresql.ds.PGSimpleDataSource;

/** Uses Oarlock's API and both kinds of URL. */
public final class OwnDriver {
  private OwnDriver() {}

  public static void main(String[] args) throws SQLException {
    run(new Login(args)).forEach(System.out::println);
  }

  static List<String> run(Login login) throws SQLException {
    PGSimpleDataSource simple = new PGSimpleDataSource();
    simple.setUrl(login.url());
    List<String> seen = new ArrayList<>();
    try (Connection ours = login.oarlock();
        Connection plain = login.plain();
        Connection fromSource =
            new OarlockDataSource(simple).getConnection(login.user(), login.password())) {
      try (HeldLock held = ours.unwrap(Locks.class).lockRecord("stock", 1);
          Statement statement = plain.createStatement()) {
        try {
          statement.execute(Login.WRITE);
        } catch (LockConflictException e) {
          seen.add("plain URL: LockConflictException");
        }
        seen.add("data source: " + Login.attempt(fromSource, Login.WRITE));
      }
      // Wrapped twice, a connection would lock twice.
      ours.setAutoCommit(false);
      Login.attempt(ours, Login.WRITE);
      seen.add("holders of a write: " + plain.unwrap(Locks.class).lockedBy("stock", 1).size());
    }
    return seen;
  }
}
