package dev.oarlock.compat.service;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.util.List;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** SHOW LOCKS and SHOW LOCKED BY. */
class ShowLocksTest extends Scenario {
  @Test
  void listsATableRowAndARowPerRecord() {
    a.runs("LOCK RECORD customer (1)");
    a.runs("LOCK RECORD customer (2) FOR READ");

    assertThat(b.runs("SHOW LOCKS").columns("table_name", "record", "mode", "state", "application"))
        .containsExactlyInAnyOrder(
            "public.customer|null|INTENT WRITE|held|a",
            "public.customer|1|WRITE|held|a",
            "public.customer|2|READ|held|a");
  }

  @Test
  void tellsWhoWaitsForWhomAndInWhichStatement() {
    String sql = "DELETE FROM customer WHERE id = ?";
    a.runs("LOCK RECORD customer (1)");
    Step delete = b.tries(sql, 1).blocksInOarlock();

    assertThat(c.runs("SHOW LOCKS").rows())
        .filteredOn(row -> row.get("state").equals("waiting"))
        .singleElement()
        .satisfies(
            row -> {
              assertThat(row).containsEntry("record", "1").containsEntry("statement", sql);
              assertThat(row.get("process")).isEqualTo(String.valueOf(b.process()));
              assertThat(row.get("blocked_by")).contains(String.valueOf(a.process()));
            });

    a.runs("UNLOCK ALL");
    delete.succeeds();
    c.runs("SHOW LOCKS").returnsNoRows();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SAVEPOINT later",
        "SAVEPOINT later; RELEASE first",
        "DELETE FROM customer WHERE name = 'Cy'"
      })
  @OnlyIn(mode = Coordination.JVM, because = "the server does not know when a lock was taken")
  void aLockKeepsTheStatementAndTheTimeThatTookIt(String later) {
    String update = "UPDATE customer SET credit = 0 WHERE id = 1";
    a.begins().runs("SAVEPOINT first");
    a.runs(update);
    List<String> before = b.runs("SHOW LOCKS").columns("record", "statement", "since");

    a.runs(later);

    assertThat(before).hasSize(2).allMatch(row -> row.contains(update));
    assertThat(b.runs("SHOW LOCKS").columns("record", "statement", "since"))
        .containsExactlyInAnyOrderElementsOf(before);
  }

  @Test
  void hasTheDocumentedColumns() {
    a.runs("LOCK RECORD customer (1)");

    assertThat(b.runs("SHOW LOCKS").rows().get(0).keySet())
        .containsExactly(
            "table_name",
            "record",
            "mode",
            "state",
            "process",
            "application",
            "since",
            "blocked_by",
            "statement");
    assertThat(b.runs("SHOW LOCKED BY customer (1)").rows().get(0).keySet())
        .containsExactly("process", "user_name", "application", "machine", "mode", "since");
  }

  @Test
  void itsResultSetHasTypedColumns() {
    int holder = a.process();
    a.runs("LOCK FILE customer");

    b.does(
        connection -> {
          try (PreparedStatement show = connection.prepareStatement("SHOW LOCKS");
              ResultSet locks = show.executeQuery()) {
            assertThat(locks.next()).isTrue();
            assertThat(locks.getObject("process")).isEqualTo(holder);
            assertThat(locks.getObject("since")).isInstanceOf(Timestamp.class);
            assertThat(locks.getString("record")).isNull();
            assertThat(locks.wasNull()).isTrue();
            assertThat(locks.getStatement()).isSameAs(show);
            assertThat(locks.next()).isFalse();
          }
        });
  }

  @Test
  void namesEachHolderOfARecord() throws SQLException {
    given("GRANT ALL ON customer TO PUBLIC");
    Properties user = database.createUser();
    a.as(user).runs("LOCK RECORD customer (1) FOR READ");
    b.runs("LOCK RECORD customer (1) FOR READ");

    assertThat(
            c.runs("SHOW LOCKED BY customer (?)", 1)
                .columns("process", "user_name", "application", "mode"))
        .hasSize(2)
        .contains(a.process() + "|" + user.getProperty("user") + "|a|READ");
    c.runs("SHOW LOCKED BY customer (2)").returnsNoRows();
  }

  @Test
  void followsAChangeOfApplicationName() {
    a.runs("LOCK RECORD customer (1)");

    a.does(connection -> connection.setClientInfo("ApplicationName", "month end"));

    assertThat(b.runs("SHOW LOCKED BY customer (1)").columns("application"))
        .containsExactly("month end");
  }

  @Test
  void worksWhileTheTableIsHeldExclusively() {
    a.begins().runs("LOCK TABLE customer IN ACCESS EXCLUSIVE MODE");

    assertThat(b.runs("SHOW LOCKS").columns("mode")).containsExactly("EXCLUSIVE");
    assertThat(b.runs("SHOW LOCKED BY customer (1)").columns("application")).containsExactly("a");
  }

  @Test
  void anAddressIsShownWithItsNetmask() {
    given("CREATE TABLE host (address inet PRIMARY KEY); INSERT INTO host VALUES ('10.0.0.1')");
    a.runs("LOCK RECORD host ('10.0.0.1')");

    assertThat(b.runs("SHOW LOCKS").columns("record")).contains("10.0.0.1/32");
  }
}
