package dev.oarlock.compat.liquibase;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.LockConflictException;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import java.sql.Connection;
import java.sql.DriverManager;
import java.util.Map;
import liquibase.Scope;
import liquibase.command.CommandScope;
import liquibase.database.DatabaseFactory;
import liquibase.database.jvm.JdbcConnection;
import liquibase.ui.LoggerUIService;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Liquibase's change sets, which create a table, insert into it, and update two customers. */
class LiquibaseTest extends Scenario {
  static {
    // Liquibase would otherwise report its use to its maker.
    System.setProperty("liquibase.analytics.enabled", "false");
  }

  enum Given {
    URL,
    CONNECTION
  }

  @ParameterizedTest
  @EnumSource
  void migratesUpToALockedRecordAndThenOn(Given given) throws Exception {
    a.runs("LOCK RECORD customer (1)");

    assertThatThrownBy(() -> update(given)).hasRootCauseInstanceOf(LockConflictException.class);
    assertThat(committed("SELECT id FROM orders")).containsExactly("7");
    assertThat(credits()).containsExactly(10, 20, 30);

    a.runs("UNLOCK ALL");
    a.runs("LOCK RECORD customer (3)");
    update(given);

    assertThat(credits()).containsExactly(11, 21, 30);
  }

  private void update(Given given) throws Exception {
    String url = database.url(Database.OARLOCK) + "?oarlock.on_conflict=fail";
    CommandScope update =
        new CommandScope("update")
            .addArgumentValue("changelogFile", "dev/oarlock/compat/liquibase/changelog.yaml")
            .addArgumentValue("showSummary", "OFF");
    if (given == Given.URL) {
      run(
          update
              .addArgumentValue("url", url)
              .addArgumentValue("driver", "dev.oarlock.OarlockDriver")
              .addArgumentValue("username", database.login().getProperty("user"))
              .addArgumentValue("password", database.login().getProperty("password", "")));
      return;
    }
    try (Connection connection = DriverManager.getConnection(url, database.login())) {
      run(
          update.addArgumentValue(
              "database",
              DatabaseFactory.getInstance()
                  .findCorrectDatabaseImplementation(new JdbcConnection(connection))));
    }
  }

  private static void run(CommandScope command) throws Exception {
    Scope.child(Map.of("ui", new LoggerUIService()), () -> command.execute());
  }
}
