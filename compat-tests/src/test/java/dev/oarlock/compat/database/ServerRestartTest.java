package dev.oarlock.compat.database;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.LockInfo;
import dev.oarlock.Locks;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.OwnServer;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Map;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Uses a server of its own, since no other test could live through this. */
class ServerRestartTest {
  @Test
  @Timeout(180)
  void endsEveryWaitAndEveryLock(@TempDir Path data) throws Exception {
    try (OwnServer server = new OwnServer(data, Map.of());
        Database database = server.newDatabase();
        Connection holder = database.connect(Database.OARLOCK);
        Connection waiter = database.connect(Database.OARLOCK)) {
      run(
          holder,
          "CREATE TABLE account (id int PRIMARY KEY, balance int); INSERT INTO account VALUES (1, 10)");
      run(holder, "LOCK RECORD account (1)");
      run(holder, "BEGIN; UPDATE account SET balance = 0");
      FutureTask<Boolean> wait = new FutureTask<>(() -> run(waiter, "LOCK RECORD account (1)"));
      new Thread(wait).start();
      while (holder.unwrap(Locks.class).list().stream().noneMatch(LockInfo::waiting)) {
        Thread.sleep(1);
      }

      server.restart();

      try (Connection newcomer = database.connect(Database.OARLOCK)) {
        assertThatThrownBy(() -> wait.get(30, SECONDS)).hasCauseInstanceOf(SQLException.class);
        run(newcomer, "LOCK RECORD account (1) NOWAIT");
        assertThatThrownBy(() -> run(holder, "UPDATE account SET balance = 0"))
            .isInstanceOf(SQLException.class);
        ResultSet balance = newcomer.createStatement().executeQuery("SELECT balance FROM account");
        assertThat(balance.next() ? balance.getInt(1) : null).isEqualTo(10);
      }
    }
  }

  private static boolean run(Connection connection, String sql) throws SQLException {
    return connection.createStatement().execute(sql);
  }
}
