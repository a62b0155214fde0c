package dev.oarlock.compat.flyway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.LockConflictException;
import dev.oarlock.compat.harness.Database;
import dev.oarlock.compat.harness.Scenario;
import org.flywaydb.core.Flyway;
import org.flywaydb.core.api.configuration.FluentConfiguration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

/** Flyway's migrations, which create a table, COPY into it, and update two customers. */
class FlywayTest extends Scenario {
  enum Given {
    URL,
    DATA_SOURCE
  }

  @ParameterizedTest
  @EnumSource
  void migratesUpToALockedRecordAndThenOn(Given given) {
    Flyway flyway = flyway(given);
    flyway(given, "2").migrate();
    a.runs("LOCK RECORD customer (1)");

    assertThatThrownBy(flyway::migrate).hasRootCauseInstanceOf(LockConflictException.class);
    assertThat(credits()).containsExactly(10, 20, 30);

    a.runs("UNLOCK ALL");
    a.runs("LOCK RECORD customer (3)");

    assertThat(flyway.migrate().migrationsExecuted).isOne();
    assertThat(credits()).containsExactly(11, 21, 30);
    assertThat(committed("SELECT order_count()")).containsExactly("2");
  }

  private Flyway flyway(Given given) {
    return flyway(given, "latest");
  }

  private Flyway flyway(Given given, String target) {
    String url = database.url(Database.OARLOCK) + "?oarlock.on_conflict=fail";
    String user = database.login().getProperty("user");
    String password = database.login().getProperty("password", "");
    FluentConfiguration settings =
        given == Given.URL
            ? Flyway.configure().dataSource(url, user, password)
            : Flyway.configure().dataSource(new DriverManagerDataSource(url, user, password));
    return settings
        .locations("dev/oarlock/compat/flyway")
        .baselineOnMigrate(true)
        .target(target)
        .load();
  }
}
