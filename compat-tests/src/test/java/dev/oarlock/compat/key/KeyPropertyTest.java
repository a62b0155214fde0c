package dev.oarlock.compat.key;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Scenario;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Random;
import org.junit.jupiter.api.Test;

/**
 * Whatever a key's type is, and whatever the settings and privileges of its holder and of a writer
 * are, a lock protects its record and no other. {@code -Dkeys.seed=N} draws other cases, and {@code
 * -Dkeys.rounds=N} more.
 */
class KeyPropertyTest extends Scenario {
  private static final long SEED = Long.getLong("keys.seed", 1);
  private static final int ROUNDS = Integer.getInteger("keys.rounds", 1);

  /** A type and two values, written so that any session reads them alike. */
  private static final String TYPES =
      """
      int8                  | -5                          | 5
      numeric               | 1.50                        | 1.51
      char(5)               | ab                          | abc
      bytea                 | \\x00ff                     | \\x00
      date                  | 2026-03-01                  | 2026-01-03
      date                  | 0044-03-15 BC               | infinity
      timestamp             | 2026-03-08 02:30:00.25      | 2026-03-08 03:30:00.25
      timestamptz           | 2026-03-01 10:00+09         | 2026-03-01 10:00+00
      timestamptz           | 0044-03-15 10:00+00 BC      | -infinity
      timetz                | 10:00+09                    | 10:00+08
      float8                | 0.30000000000000004         | 0.3
      float4                | 1.0000001                   | 1
      interval              | -1 days -02:00:00           | -1 days +02:00:00
      money                 | 12                          | 13
      varbit                | 101                         | 1010
      regclass              | public.customer             | pg_catalog.pg_class
      jsonb                 | {"a": 1.0}                  | {"a": null}
      float8[]              | {0.30000000000000004}       | {0.3}
      bytea[]               | {"\\\\x00ff"}               | {"\\\\x00"}
      varbit[]              | {101}                       | {1010}
      tstzrange             | [2026-03-01 10:00+09,)      | [2026-03-01 10:00+00,)
      text COLLATE types.ci | Ann                         | Bob
      types.citext          | Ann                         | Bob
      types.colour          | red                         | green
      types.colour[]        | {red}                       | {green}
      types.shade           | red                         | green
      types.stops           | {4,7}                       | {7,4}
      types.period          | [1,3]                       | [1,3)
      types.span            | [0.30000000000000004,1)     | [0.3,1)
      types.pair            | (1,"-1 days -02:00:00")     | (1,"-1 days +02:00:00")
      types.named_pair      | (,)                         | (1,)
      types.ratio           | 0.30000000000000004         | 0.3
      """;

  private static final List<List<String>> SETTINGS =
      List.of(
          List.of("TimeZone", "UTC", "Asia/Tokyo", "America/New_York"),
          List.of("DateStyle", "ISO, MDY", "ISO, DMY", "ISO, YMD"),
          List.of("IntervalStyle", "postgres", "sql_standard", "iso_8601", "postgres_verbose"),
          List.of("extra_float_digits", "3", "0", "-3"),
          List.of("bytea_output", "hex", "escape"),
          List.of("array_nulls", "on", "off"),
          List.of("quote_all_identifiers", "on", "off"),
          List.of("search_path", "public", "pg_catalog"));

  private final Random random = new Random(SEED);

  @Test
  void aLockProtectsItsRecordAndNoOther() throws SQLException {
    given(
        """
        CREATE SCHEMA types;
        CREATE EXTENSION citext SCHEMA types;
        CREATE COLLATION types.ci (provider = icu, locale = '@colStrength=secondary', deterministic = false);
        CREATE TYPE types.colour AS ENUM ('red', 'green');
        CREATE DOMAIN types.shade AS types.colour;
        CREATE DOMAIN types.stops AS int[];
        CREATE DOMAIN types.period AS int4range;
        CREATE TYPE types.span AS RANGE (subtype = float8);
        CREATE TYPE types.pair AS (n int, length interval);
        CREATE DOMAIN types.named_pair AS types.pair;
        CREATE DOMAIN types.ratio AS float8;
        ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO PUBLIC
        """);
    // This user may not use the schema of the types.
    Properties clerk = database.createUser();
    List<Client> holders = List.of(a, client("holding clerk").as(clerk));
    List<Client> writers = List.of(b, client("writing clerk").as(clerk));
    List<String[]> types = TYPES.lines().map(line -> line.split(" *\\| ")).toList();
    for (int i = 0; i < types.size(); i++) {
      given("CREATE TABLE t%s (k %s PRIMARY KEY, n int)".formatted(i, types.get(i)[0]));
    }
    for (int i = 0; i < ROUNDS * types.size(); i++) {
      String[] type = types.get(i % types.size());
      int locked = 1 + random.nextInt(2);
      Client holder = pick(holders);
      Client writer = pick(writers);
      String drawn = draw(holder) + " and " + draw(writer);
      if (type[0].equals("regclass") && Coordination.POSTGRES.isCurrent()) {
        // Format 1 has no code for it under other settings.
        List.of(holder, writer)
            .forEach(client -> client.runs("RESET search_path; RESET quote_all_identifiers"));
      }
      try {
        check("public.t" + i % types.size(), type[locked], type[3 - locked], holder, writer);
      } catch (AssertionError e) {
        throw new AssertionError("seed %s: %s under %s".formatted(SEED, type[0], drawn), e);
      }
    }
  }

  private void check(String table, String locked, String free, Client holder, Client writer) {
    given(
        "DELETE FROM %1$s; INSERT INTO %1$s VALUES ('%2$s', 1), ('%3$s', 2)"
            .formatted(table, locked, free));
    List<List<Map<String, String>>> settings = List.of(settingsOf(holder), settingsOf(writer));
    String lock = "LOCK RECORD %s ('%s') NOWAIT".formatted(table, locked);
    if (random.nextBoolean()) {
      holder.runs(lock);
    } else {
      holder.runs("SET oarlock.lock_on_read = try");
      holder.runs("SELECT n FROM " + table + " WHERE n = 1").returns("1");
      holder.runs("RESET oarlock.lock_on_read");
    }
    writer.tries(lock).fails(RECORD_LOCKED);
    writer.runs("LOCK RECORD %s ('%s') NOWAIT".formatted(table, free));
    writer.runs("UNLOCK ALL");
    writer.runs("SET oarlock.on_conflict = fail");
    writer.tries("UPDATE " + table + " SET n = 0 WHERE n = 1").fails(RECORD_LOCKED);
    writer.runs("SET oarlock.on_conflict = skip");
    writer.runs("UPDATE " + table + " SET n = n + 10").changes(1);
    assertThat(committed("SELECT n FROM " + table + " ORDER BY n")).containsExactly("1", "12");

    holder.runs(lock);
    holder.runs("DELETE FROM " + table + " WHERE n = 1").changes(1);
    writer.tries("INSERT INTO %s SELECT '%s', 3".formatted(table, locked)).fails(RECORD_LOCKED);
    holder.runs("UNLOCK ALL");
    assertThat(List.of(settingsOf(holder), settingsOf(writer))).isEqualTo(settings);
  }

  private String draw(Client client) {
    List<String> calls = new ArrayList<>();
    for (List<String> setting : SETTINGS) {
      String value = pick(setting.subList(1, setting.size()));
      calls.add("set_config('%s', '%s', false)".formatted(setting.get(0), value));
    }
    String sql = "SELECT " + String.join(", ", calls);
    client.runs(sql);
    return sql;
  }

  private static List<Map<String, String>> settingsOf(Client client) {
    List<String> calls =
        SETTINGS.stream().map(setting -> "current_setting('" + setting.get(0) + "')").toList();
    return client.runs("SELECT concat(" + String.join(", ", calls) + ")").rows();
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
