package dev.oarlock.compat.key;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Named.named;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Setter;
import java.io.StringReader;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Date;
import java.sql.Time;
import java.sql.Timestamp;
import java.sql.Types;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.util.Calendar;
import java.util.Locale;
import java.util.TimeZone;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Two keys are the same record just when PostgreSQL finds them equal. */
class KeysTest extends Scenario {
  private static final String UUID_TEXT = "6f1c2d3e-aaaa-4bbb-8ccc-0123456789ab";

  @BeforeEach
  void failOnConflict() {
    b.with("on_conflict=fail");
  }

  @ParameterizedTest(name = "{0}: {1} is {2}, and not {3}")
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          int          | 1                      | ' +01 '                     | -1
          int          | '7'                    | 7.0                         | 70
          bigint       | 9007199254740993       | '9007199254740993'          | 9007199254740992
          numeric      | 1.5                    | 15e-1                       | 1.51
          numeric      | 100                    | '100.00'                    | 10
          numeric      | 'NaN'                  | 'nan'                       | 0
          float8       | 0                      | '-0'                        | 0.1
          boolean      | true                   | 'yes'                       | false
          text         | 'it''s'                | E'it\\'s'                   | 'It''s'
          text         | 'a'                    | $$a$$                       | 'a '
          varchar(9)   | 'é'                    | U&'\\00e9'                  | 'e'
          char(5)      | 'ab'                   | 'ab   '                     | ' ab'
          citext       | 'Ann'                  | 'aNN'                       | 'Anne'
          bytea        | '\\x4142'              | 'AB'                        | 'ab'
          date         | '2024-02-29'           | DATE 'Feb 29, 2024'         | '2024-03-01'
          time         | '13:00'                | '1:00:00 PM'                | '01:00'
          timestamp    | '2024-01-01 00:00'     | '2024-01-01T00:00:00.000'   | '2024-01-01 00:00:00.000001'
          timestamptz  | '2024-01-01 12:00Z'    | '2024-01-01 14:00+02'       | '2024-01-01 12:00+02'
          interval     | '1 day'                | '24 hours'                  | '1 hour'
          inet         | '192.0.2.1'            | '192.0.2.1/32'              | '192.0.2.1/24'
          code         | 5                      | '05'                        | 6
          suit         | 'clubs'                | 'clubs'::suit               | 'hearts'
          uuid | 'ABCDEF00-0000-4000-8000-000000000000' | '{abcdef00000040008000000000000000}' | 'abcdef00-0000-4000-8000-000000000001'
          """)
  void literals(String type, String key, String sameKey, String otherKey) {
    given("CREATE DOMAIN code AS int; CREATE TYPE suit AS ENUM ('clubs', 'hearts')");
    if (type.equals("citext")) {
      given("CREATE EXTENSION citext");
    }
    createItem(type, key);
    a.runs("LOCK RECORD item (" + key + ")");

    b.tries("DELETE FROM item WHERE id = " + sameKey).fails(RECORD_LOCKED);
    b.runs("INSERT INTO item VALUES (" + otherKey + ")").changes(1);
    b.runs("LOCK RECORD item (" + otherKey + ")");

    a.runs("UNLOCK ALL");
    b.runs("DELETE FROM item WHERE id = " + sameKey).changes(1);
  }

  static Stream<Arguments> setters() {
    Instant noon = Instant.parse("2024-01-01T12:00:00Z");
    Calendar tokyo = Calendar.getInstance(TimeZone.getTimeZone("Asia/Tokyo"), Locale.ROOT);
    return Stream.of(
        setter("int", "1", "setByte", (s, i) -> s.setByte(i, (byte) 1)),
        setter("int", "1", "setShort", (s, i) -> s.setShort(i, (short) 1)),
        setter("int", "1", "setLong", (s, i) -> s.setLong(i, 1)),
        setter("int", "1", "setDouble", (s, i) -> s.setDouble(i, 1)),
        setter("int", "1", "setBigDecimal", (s, i) -> s.setBigDecimal(i, new BigDecimal("1.00"))),
        setter("int", "1", "untyped text", (s, i) -> s.setObject(i, "01", Types.OTHER)),
        setter("int", "1", "text as INTEGER", (s, i) -> s.setObject(i, "1", Types.INTEGER)),
        setter("bigint", "1", "BigInteger", (s, i) -> s.setObject(i, BigInteger.ONE)),
        setter(
            "numeric",
            "1.3",
            "a scale",
            (s, i) -> s.setObject(i, new BigDecimal("1.26"), Types.NUMERIC, 1)),
        setter("real", "0.1", "setFloat", (s, i) -> s.setFloat(i, 0.1f)),
        setter("boolean", "true", "setBoolean", (s, i) -> s.setBoolean(i, true)),
        setter("char(4)", "'ab'", "setString", (s, i) -> s.setString(i, "ab ")),
        setter("text", "'7'", "a number as VARCHAR", (s, i) -> s.setObject(i, 7, Types.VARCHAR)),
        setter(
            "text",
            "'ab'",
            "setCharacterStream",
            (s, i) -> s.setCharacterStream(i, new StringReader("ab"))),
        setter("bytea", "'AB'", "setBytes", (s, i) -> s.setBytes(i, "AB".getBytes(UTF_8))),
        setter(
            "uuid",
            "'" + UUID_TEXT + "'",
            "UUID",
            (s, i) -> s.setObject(i, UUID.fromString(UUID_TEXT))),
        setter(
            "date", "'2024-02-29'", "setDate", (s, i) -> s.setDate(i, Date.valueOf("2024-02-29"))),
        setter(
            "date",
            "'2024-02-29'",
            "LocalDate",
            (s, i) -> s.setObject(i, LocalDate.of(2024, 2, 29))),
        setter("time", "'13:00'", "setTime", (s, i) -> s.setTime(i, Time.valueOf("13:00:00"))),
        setter(
            "timestamp",
            "'2024-01-01 21:00'",
            "a calendar",
            (s, i) -> s.setTimestamp(i, Timestamp.from(noon), tokyo)),
        setter(
            "timestamp",
            "'2024-01-01 12:00'",
            "nanoseconds",
            (s, i) -> s.setObject(i, LocalDateTime.parse("2024-01-01T11:59:59.9999996"))),
        setter(
            "timestamptz",
            "'2024-01-01 12:00Z'",
            "setTimestamp",
            (s, i) -> s.setTimestamp(i, Timestamp.from(noon))),
        setter(
            "timestamptz",
            "'2024-01-01 12:00Z'",
            "OffsetDateTime",
            (s, i) -> s.setObject(i, OffsetDateTime.parse("2024-01-01T07:00-05:00"))));
  }

  @ParameterizedTest(name = "{0} by {2}")
  @MethodSource("setters")
  void parameters(String type, String key, Setter sameKey) {
    createItem(type, key);
    a.runs("LOCK RECORD item (" + key + ")");

    b.tries("DELETE FROM item WHERE id = ?", sameKey).fails(RECORD_LOCKED);
    b.tries("LOCK RECORD item (?)", sameKey).fails(RECORD_LOCKED);

    a.runs("UNLOCK ALL");
    b.runs("DELETE FROM item WHERE id = ?", sameKey).changes(1);
  }

  @ParameterizedTest(name = "{0} stores {2} as {1}")
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          int           | 2                  | 1.5
          numeric(4, 1) | 1.3                | 1.26
          varchar(2)    | 'ab'               | 'ab  '
          text          | '7'                | 007
          timestamp(0)  | '2024-01-01 12:00' | '2024-01-01 12:00:00.4'
          """)
  void anInsertMeetsTheLockOnTheKeyAsItIsStored(String type, String key, String inserted) {
    given("CREATE TABLE item (id " + type + " PRIMARY KEY)");
    a.runs("LOCK RECORD item (" + key + ")");

    b.tries("INSERT INTO item VALUES (" + inserted + ")").fails(RECORD_LOCKED);
  }

  @Test
  void aTimeWithNoZoneIsReadInItsConnectionsZone() {
    createItem("timestamptz", "'2024-01-01 12:00Z'");
    a.runs("SET TIME ZONE 'Asia/Tokyo'");
    a.runs("LOCK RECORD item ('2024-01-01 21:00')");
    b.runs("SET TIME ZONE 'UTC'");

    b.tries("DELETE FROM item WHERE id = '2024-01-01 12:00'").fails(RECORD_LOCKED);
    b.runs("INSERT INTO item VALUES ('2024-01-01 21:00')").changes(1);
  }

  @Test
  void aCompositeKeyGoesByTheOrderOfItsIndex() {
    given(
        """
        CREATE TABLE bin (shelf text, aisle text, PRIMARY KEY (aisle, shelf));
        INSERT INTO bin (aisle, shelf) VALUES ('a', 'b,c'), ('a,b', 'c'), ('b,c', 'a')
        """);
    a.runs("LOCK RECORD bin (?, ?)", "a", "b,c");

    b.tries("DELETE FROM bin WHERE shelf = ? AND aisle = 'a'", "b,c").fails(RECORD_LOCKED);
    b.tries("DELETE FROM bin WHERE aisle = 'a'").fails(RECORD_LOCKED);
    b.runs("DELETE FROM bin WHERE aisle = 'a,b' AND shelf = 'c'").changes(1);
    b.runs("DELETE FROM bin WHERE shelf = 'a'").changes(1);
  }

  @Test
  void aNullKeyMatchesNothing() {
    a.runs("LOCK RECORD customer (0)");
    Setter noKey = (statement, index) -> statement.setNull(index, Types.INTEGER);

    b.runs("DELETE FROM customer WHERE id = ?", noKey).changes(0);
  }

  @Test
  void aUniqueIndexOnRequiredColumnsStandsInForAPrimaryKey() {
    given(
        "CREATE TABLE item (nickname text UNIQUE, code int NOT NULL UNIQUE); INSERT INTO item VALUES ('x', 1)");
    a.runs("LOCK RECORD item (1)");

    b.tries("DELETE FROM item WHERE code = 1").fails(RECORD_LOCKED);
    b.tries("DELETE FROM item WHERE nickname = 'x'").fails(RECORD_LOCKED);
  }

  @Test
  void theKeySettingStandsInForAnIndex() {
    given("CREATE TABLE item (code int); INSERT INTO item VALUES (1), (2)");
    a.with("table.item.key=code").runs("LOCK RECORD item (1)");

    b.with("table.item.key=code").tries("DELETE FROM item WHERE code = 1").fails(RECORD_LOCKED);
    b.runs("DELETE FROM item WHERE code = 2").changes(1);
    // A connection that was not told the key is bound all the same.
    c.with("on_conflict=fail").tries("DELETE FROM item WHERE code = 1").isRefused();
  }

  private void createItem(String type, String key) {
    given("CREATE TABLE item (id " + type + " PRIMARY KEY); INSERT INTO item VALUES (" + key + ")");
  }

  private static Arguments setter(String type, String key, String name, Setter setter) {
    return arguments(type, key, named(name, setter));
  }
}
