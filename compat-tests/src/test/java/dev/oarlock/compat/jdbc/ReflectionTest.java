package dev.oarlock.compat.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.sql.Array;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Goes through the wrappers by reflection, so that no method is forgotten. */
class ReflectionTest extends Scenario {
  /** From each of these, SQL can be run. */
  private static final List<Class<?>> MUST_BE_WRAPPED =
      List.of(Connection.class, Statement.class, ResultSet.class, Array.class);

  private static final int DEPTH = 3;

  @BeforeEach
  void createFunction() {
    given(
        """
        CREATE FUNCTION rows() RETURNS refcursor LANGUAGE plpgsql
          AS 'DECLARE c refcursor; BEGIN OPEN c FOR SELECT ARRAY[1]; RETURN c; END'
        """);
  }

  @Test
  void noGetterLeadsToAnObjectOfPgjdbcs() throws Exception {
    c.runs("LOCK RECORD customer (3)");
    Map<String, Object> reached = crawl(a.connection());

    assertThat(reached.keySet())
        .anyMatch(path -> path.matches("metadata.getSchemas.*getStatement.*getConnection.*"))
        .anyMatch(path -> path.matches("array column.*getResultSet.*getStatement.*"))
        .anyMatch(path -> path.matches("cursor column.getObject.*getStatement.*"))
        .anyMatch(path -> path.matches("call.getObject.*getStatement.*"))
        .anyMatch(path -> path.matches("guarded.getGeneratedKeys.*getStatement.*"));
    assertThat(pathsToPgjdbc(reached)).isEmpty();
  }

  @Test
  void theCrawlRecognisesPgjdbc() throws Exception {
    assertThat(pathsToPgjdbc(crawl(a.outsideOarlock().connection()))).hasSizeGreaterThan(50);
  }

  @Test
  void everyInterfaceAndMethodOfPgjdbcsIsThere() throws Exception {
    Map<String, Object> plain = roots(b.outsideOarlock().connection());
    b.rollsBack();

    for (var wrapped : roots(a.connection()).entrySet()) {
      Class<?> wrapper = wrapped.getValue().getClass();
      for (Class<?> type : interfacesOf(plain.get(wrapped.getKey()).getClass())) {
        assertThat(type).as(wrapped.getKey()).isAssignableFrom(wrapper);
        for (Method method : type.getMethods()) {
          if (!Modifier.isStatic(method.getModifiers())) {
            // A default method that is merely inherited never gets to pgjdbc's override.
            Method own = wrapper.getMethod(method.getName(), method.getParameterTypes());
            assertThat(own.getDeclaringClass().getName()).as("%s", own).startsWith("dev.oarlock.");
          }
        }
      }
    }
  }

  private static List<String> pathsToPgjdbc(Map<String, Object> reached) {
    return reached.entrySet().stream()
        .filter(entry -> MUST_BE_WRAPPED.stream().anyMatch(t -> t.isInstance(entry.getValue())))
        .filter(entry -> !entry.getValue().getClass().getName().startsWith("dev.oarlock."))
        .map(Map.Entry::getKey)
        .toList();
  }

  private static Map<String, Object> roots(Connection connection) throws SQLException {
    connection.setAutoCommit(false);
    CallableStatement call = connection.prepareCall("{? = call rows()}");
    call.registerOutParameter(1, Types.REF_CURSOR);
    call.execute();
    PreparedStatement guarded =
        connection.prepareStatement(
            "UPDATE customer SET credit = 0 WHERE name = 'Ann'", Statement.RETURN_GENERATED_KEYS);
    guarded.execute();
    return Map.of(
        "connection", connection,
        "metadata", connection.getMetaData(),
        "statement", connection.createStatement(),
        "call", call,
        "guarded", guarded,
        "array", connection.createArrayOf("int4", new Integer[] {1}),
        "array column",
            firstRow(connection, "SELECT ARRAY[[1], [2]] AS c FROM generate_series(1, 99)"),
        "cursor column", firstRow(connection, "SELECT rows() AS c FROM generate_series(1, 99)"));
  }

  private static ResultSet firstRow(Connection connection, String query) throws SQLException {
    ResultSet rows = connection.createStatement().executeQuery(query);
    rows.next();
    return rows;
  }

  /** Everything that getters lead to, by its path. */
  private static Map<String, Object> crawl(Connection connection) throws Exception {
    Map<String, Object> reached = new LinkedHashMap<>(roots(connection));
    Set<Object> visited = new HashSet<>(reached.values());
    Map<String, Object> frontier = Map.copyOf(reached);
    for (int depth = 0; depth < DEPTH; depth++) {
      Map<String, Object> next = new HashMap<>();
      for (var from : frontier.entrySet()) {
        for (Method getter : gettersOf(from.getValue())) {
          Object value = get(getter, from.getValue(), connection);
          String path =
              from.getKey() + "." + getter.getName() + Arrays.toString(getter.getParameterTypes());
          if (value != null && reached.put(path, value) == null && visited.add(value)) {
            next.put(path, value);
          }
        }
      }
      frontier = next;
    }
    return reached;
  }

  private static List<Method> gettersOf(Object object) {
    return interfacesOf(object.getClass()).stream()
        .flatMap(type -> Stream.of(type.getMethods()))
        .filter(method -> method.getName().startsWith("get"))
        .filter(
            method ->
                method.getReturnType() == Object.class
                    || method.getReturnType().getName().matches("java\\.sql\\..*|.*\\.Base\\w+"))
        .distinct()
        .toList();
  }

  private static Object get(Method getter, Object target, Connection connection) throws Exception {
    Map<Class<?>, Object> arguments =
        Map.of(
            int.class,
            1,
            long.class,
            1L,
            boolean.class,
            true,
            String.class,
            "c",
            Class.class,
            Array.class);
    // Fetching a refcursor closes it, and a second fetch would fail the transaction.
    var savepoint = connection.setSavepoint();
    try {
      if (target instanceof ResultSet rows && getter.getName().equals("getObject")) {
        rows.next();
      }
      return getter.invoke(
          target, Stream.of(getter.getParameterTypes()).map(arguments::get).toArray());
    } catch (InvocationTargetException refused) {
      connection.rollback(savepoint);
      return null;
    }
  }

  private static List<Class<?>> interfacesOf(Class<?> type) {
    List<Class<?>> all = new ArrayList<>();
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      all.addAll(List.of(level.getInterfaces()));
    }
    all.removeIf(found -> !found.getName().matches("(java\\.sql|org\\.postgresql)\\..*"));
    return all;
  }
}
