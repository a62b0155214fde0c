package dev.oarlock.compat.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.oarlock.compat.harness.Scenario;
import java.io.ByteArrayInputStream;
import java.io.StringReader;
import java.io.StringWriter;
import java.sql.Array;
import java.sql.BatchUpdateException;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;
import org.postgresql.PGResultSetMetaData;
import org.postgresql.PGStatement;
import org.postgresql.copy.CopyManager;
import org.postgresql.core.BaseConnection;
import org.postgresql.jdbc.PgArray;
import org.postgresql.largeobject.LargeObject;
import org.postgresql.largeobject.LargeObjectManager;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/** What applications use of pgjdbc beyond plain SQL. Each test also runs on pgjdbc itself. */
@ParameterizedClass
@EnumSource(PgjdbcFeaturesTest.Through.class)
class PgjdbcFeaturesTest extends Scenario {
  enum Through {
    PGJDBC,
    OARLOCK,
    OARLOCK_BESIDE_A_LOCK
  }

  @Parameter Through through;

  private Connection connection;
  private Statement statement;

  @BeforeEach
  void connect() throws SQLException {
    if (through == Through.PGJDBC) {
      a.outsideOarlock();
    } else if (through == Through.OARLOCK_BESIDE_A_LOCK) {
      c.runs("LOCK RECORD customer (3)");
    }
    connection = a.connection();
    statement = connection.createStatement();
  }

  @Test
  void castsAndUnwrappingGiveTheSameObject() throws SQLException {
    for (Class<?> type : List.of(Connection.class, PGConnection.class, BaseConnection.class)) {
      assertThat(connection.isWrapperFor(type)).isTrue();
      assertThat((Object) connection.unwrap(type)).isSameAs(connection);
    }
    for (Statement any :
        List.of(statement, connection.prepareStatement(""), connection.prepareCall(""))) {
      assertThat(any.unwrap(PGStatement.class)).isSameAs(any);
    }
    assertThat(statement.executeQuery("SELECT 1").getMetaData())
        .isInstanceOf(PGResultSetMetaData.class);
    assertThat(connection.isWrapperFor(String.class)).isFalse();
    assertThatThrownBy(() -> connection.unwrap(String.class)).isInstanceOf(SQLException.class);
  }

  @Test
  void objectsKeepTheirIdentity() throws SQLException {
    int hash = connection.hashCode();
    ResultSet rows = statement.executeQuery("SELECT 1");

    assertThat(rows.getStatement()).isSameAs(statement).isNotEqualTo(connection.createStatement());
    assertThat(statement.getResultSet()).isSameAs(rows);
    assertThat(statement.getConnection()).isSameAs(connection).isNotEqualTo(b.connection());
    assertThat(connection.getMetaData().getConnection()).isSameAs(connection);
    connection.close();
    assertThat(connection.hashCode()).isEqualTo(hash);
  }

  @Test
  void copiesInAndOut() throws Exception {
    StringWriter out = new StringWriter();

    long copied =
        new CopyManager((BaseConnection) connection)
            .copyIn("COPY customer (id, credit) FROM STDIN", new StringReader("4\t40\n5\t50\n"));
    ((PGConnection) connection).getCopyAPI().copyOut("COPY customer (credit) TO STDOUT", out);

    assertThat(copied).isEqualTo(2);
    assertThat(out).hasToString("10\n20\n30\n40\n50\n");
  }

  @Test
  void notificationsArriveOnceAndOnlyOnCommit() throws SQLException {
    statement.execute("LISTEN news");
    b.begins().runs("NOTIFY news, 'dropped'");
    b.rollsBack();
    b.runs("NOTIFY news, 'kept'");
    b.commits();
    PGConnection listener = (PGConnection) connection;

    assertThat(listener.getNotifications(60_000))
        .extracting(PGNotification::getParameter)
        .containsExactly("kept");

    statement.execute(
        "UPDATE customer SET credit = 0 WHERE name = 'Ann' RETURNING pg_notify('news', name)");
    assertThat(listener.getNotifications(60_000))
        .extracting(PGNotification::getParameter)
        .containsExactly("Ann");
  }

  @Test
  void largeObjectsAreWrittenOnceAndReadBack() throws SQLException {
    given("ALTER TABLE customer ADD photo oid");
    byte[] photo = "a photo".getBytes(UTF_8);
    connection.setAutoCommit(false);
    PreparedStatement save =
        connection.prepareStatement("UPDATE customer SET photo = ? WHERE id = 1");
    save.setBlob(1, new ByteArrayInputStream(photo));
    save.executeUpdate();

    ResultSet row = statement.executeQuery("SELECT photo FROM customer WHERE id = 1");
    row.next();
    assertThat(row.getBlob(1).getBinaryStream()).hasBinaryContent(photo);
    LargeObjectManager manager = ((PGConnection) connection).getLargeObjectAPI();
    try (LargeObject object = manager.open(row.getLong(1))) {
      assertThat(object.read(100)).isEqualTo(photo);
    }
    connection.commit();
    assertThat(committed("SELECT count(*) FROM pg_largeobject_metadata")).containsExactly("1");
  }

  @Test
  void arraysCanBePassedBackIn() throws SQLException {
    ResultSet row = statement.executeQuery("SELECT ARRAY[10]");
    row.next();
    PreparedStatement delete =
        connection.prepareStatement("DELETE FROM customer WHERE credit = ANY (?)");

    for (Array credits :
        List.of(
            row.getArray(1), ((PGConnection) connection).createArrayOf("int4", new int[] {20}))) {
      assertThat(credits).isInstanceOf(PgArray.class);
      assertThat(column(credits.getResultSet(), 2)).containsExactly((Object[]) credits.getArray());
      delete.setArray(1, credits);
      assertThat(delete.executeUpdate()).isOne();
      delete.setObject(1, credits);
      assertThat(delete.executeUpdate()).isZero();
    }
  }

  @Test
  void savepointsCanBePassedBackIn() throws SQLException {
    connection.setAutoCommit(false);
    Savepoint named = connection.setSavepoint("it's \"odd\"");
    statement.execute("DELETE FROM customer WHERE name = 'Ann'");
    Savepoint unnamed = connection.setSavepoint();
    statement.execute("DELETE FROM customer WHERE name = 'Bob'");

    connection.rollback(unnamed);
    connection.releaseSavepoint(named);
    connection.commit();

    assertThat(credits()).containsExactly(20, 30);
  }

  @Test
  void refcursorsAreResultSets() throws SQLException {
    given(
        """
        CREATE FUNCTION names() RETURNS refcursor LANGUAGE plpgsql AS '
          DECLARE c refcursor; BEGIN OPEN c FOR SELECT name FROM customer ORDER BY id; RETURN c; END'
        """);
    connection.setAutoCommit(false);
    CallableStatement call = connection.prepareCall("{? = call names()}");
    call.registerOutParameter(1, Types.REF_CURSOR);
    call.execute();
    ResultSet row = statement.executeQuery("SELECT names()");
    row.next();

    assertThat(call.getObject(1)).isSameAs(call.getObject(1));
    for (Object cursor : List.of(call.getObject(1), row.getObject(1))) {
      assertThat(column((ResultSet) cursor, 1)).containsExactly("Ann", "Bob", "Cy");
    }
  }

  @Test
  void anErrorHasAllOfTheServersFields() {
    PSQLException error =
        catchThrowableOfType(
            PSQLException.class,
            () -> statement.execute("UPDATE customer SET id = 2 WHERE name = 'Ann'"));

    ServerErrorMessage fields = error.getServerErrorMessage();
    assertThat(fields.getSQLState()).isEqualTo("23505");
    assertThat(fields.getConstraint()).isEqualTo("customer_pkey");
    assertThat(fields.getDetail()).contains("(id)=(2)");
    assertThat(error.getSuppressed()).isEmpty();
  }

  @Test
  void aBatchGivesItsKeysOrItsFailure() throws SQLException {
    PreparedStatement insert =
        connection.prepareStatement(
            "INSERT INTO customer (id) VALUES (? + 1)", new String[] {"id"});
    connection.setAutoCommit(false);

    assertThat(batch(insert, 4, 5)).containsExactly(1, 1);
    assertThat(column(insert.getGeneratedKeys(), 1)).containsExactly(5, 6);

    var failure = catchThrowableOfType(BatchUpdateException.class, () -> batch(insert, 6, 4));
    assertThat(failure.getUpdateCounts()).hasSize(2).containsOnly(Statement.EXECUTE_FAILED);
    assertThat((Throwable) failure.getNextException()).isInstanceOf(PSQLException.class);
    assertThat(failure.getSQLState()).isEqualTo("23505");
  }

  @Test
  void metadataShowsOnlyTheApplicationsTablesAndColumns() throws SQLException {
    String[] kinds = {"TABLE", "TEMPORARY TABLE"};
    ResultSet locked =
        statement.executeQuery("SELECT name FROM customer WHERE credit < 25 FOR UPDATE");

    assertThat(locked.getMetaData().getColumnCount()).isOne();
    assertThat(locked.getMetaData().getTableName(1)).isEqualTo("customer");
    assertThat(column(connection.getMetaData().getTables(null, null, "%", kinds), 3))
        .containsExactly("customer");
    assertThat(column(connection.getMetaData().getPrimaryKeys(null, null, "customer"), 4))
        .containsExactly("id");
  }

  private static int[] batch(PreparedStatement statement, int... values) throws SQLException {
    for (int value : values) {
      statement.setInt(1, value);
      statement.addBatch();
    }
    return statement.executeBatch();
  }

  private static List<Object> column(ResultSet rows, int index) throws SQLException {
    List<Object> values = new ArrayList<>();
    while (rows.next()) {
      values.add(rows.getObject(index));
    }
    return values;
  }
}
