package dev.oarlock.compat.agent;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.lostupdate.Crowd;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.Statement;
import org.junit.jupiter.api.Test;

/** The agent has threads wait for update locks ahead of the borrow. */
class SmallPoolUnderAgentTest extends JvmScenario {
  @Test
  void thirtyTwoThreadsOnFourConnectionsLoseNothing() throws Exception {
    Jvm.run(
            Jvm.THIS_JDK,
            Jvm.agent("lost_updates=prevent,update_lock_timeout=60s"),
            Jvm.classPath(
                Jvm.TEST_CLASSES,
                Jvm.PGJDBC,
                Jvm.placeOf(HikariDataSource.class),
                Jvm.placeOf(org.slf4j.Logger.class)),
            Crowd.class.getName(),
            database.address().plainUrl())
        .outOfSuccess();
    try (Connection connection = database.connect(Database.PLAIN);
        Statement statement = connection.createStatement();
        ResultSet row = statement.executeQuery("SELECT sold FROM stock WHERE id = 1")) {
      row.next();
      assertThat(row.getInt(1)).isEqualTo(10 + Crowd.DEPOSITS);
    }
  }
}
