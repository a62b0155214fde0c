package dev.oarlock.compat.nodes;

import static dev.oarlock.compat.harness.Coordination.JVM;
import static dev.oarlock.compat.harness.Coordination.POSTGRES;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** This JVM and a real second one, on one database. */
@OnlyIn(mode = POSTGRES, because = "each test names its modes, so one run will do")
class SecondJvmTest extends Scenario {
  @Test
  void aKilledJvmsLocksGoAfterItsRollback() throws Exception {
    try (Desk desk = new Desk(List.of())) {
      desk.connects("clerk", database.address().oarlockUrl(POSTGRES));
      desk.runs("clerk", "LOCK RECORD customer (1)");
      desk.runs("clerk", "BEGIN; UPDATE customer SET credit = 0 WHERE id = 1");
      assertThat(b.runs("SHOW LOCKED BY customer (1)").columns("mode")).containsExactly("WRITE");
      Step load = a.tries("LOAD RECORD customer (1) WAIT").blocksInOarlock();

      desk.isKilled();

      assertThat(load.columns("credit")).containsExactly("10");
    }
  }

  @ParameterizedTest
  @CsvSource({"JVM, JVM", "JVM, POSTGRES", "POSTGRES, JVM"})
  void aNewcomerThatSharesNoLocksIsWarned(Coordination first, Coordination newcomer)
      throws Exception {
    try (Database shared = new Database();
        Connection resident = shared.address().connect(first);
        Desk desk = new Desk(List.of())) {
      desk.connects("one", shared.address().oarlockUrl(newcomer));
      eventually(() -> assertThat(desk.warnings()).isNotEmpty());
      desk.connects("two", shared.address().oarlockUrl(newcomer));

      assertThat(desk.warnings()).singleElement().asString().contains("coordination");
    }
  }

  @Test
  void nobodyElseIsWarned() throws Exception {
    try (Database ours = new Database();
        Database theirs = new Database();
        Connection resident = ours.address().connect(JVM);
        Desk desk = new Desk(List.of())) {
      desk.connects("beside others in postgres mode", database.address().oarlockUrl(POSTGRES));
      desk.connects("alone in its database", theirs.address().oarlockUrl(JVM));
      desk.connects("beside itself", theirs.address().oarlockUrl(JVM));

      assertThat(desk.warnings()).isEmpty();
    }
  }
}
