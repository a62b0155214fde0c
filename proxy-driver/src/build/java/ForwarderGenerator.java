import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Array;
import java.sql.CallableStatement;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.postgresql.PGRefCursorResultSet;
import org.postgresql.PGResultSetMetaData;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.BaseStatement;
import org.postgresql.jdbc.PgArray;

/**
 * Writes the base classes of the JDBC wrappers, which forward every method, so that the wrappers
 * need to spell out only those that matter. The build runs it with the folder to write to.
 */
@SuppressWarnings("deprecation")
public final class ForwarderGenerator {
  private static final String PACKAGE = "dev.oarlock.internal.jdbc";
  private static final String ADOPT = "abstract <V> V adopt(V value) throws java.sql.SQLException;";

  /**
   * A class to write.
   *
   * @param members what it has besides the forwarded methods
   * @param inherited the type whose methods its superclass forwards already
   * @param body the code of each method
   */
  private record Forwarder(
      String name,
      String superclass,
      List<Class<?>> types,
      Class<?> inherited,
      String members,
      Function<Method, String> body) {}

  private static final List<Forwarder> FORWARDERS =
      List.of(
          new Forwarder(
              "ForwardingConnection",
              "Object",
              List.of(BaseConnection.class),
              Object.class,
              "abstract org.postgresql.core.BaseConnection delegate();" + ADOPT,
              method -> forward("delegate()", method)),
          new Forwarder(
              "ForwardingDatabaseMetaData",
              "Object",
              List.of(DatabaseMetaData.class),
              Object.class,
              "abstract java.sql.DatabaseMetaData delegate();" + ADOPT,
              method -> forward("delegate()", method)),
          new Forwarder(
              "ForwardingStatement",
              "Object",
              List.of(BaseStatement.class),
              Object.class,
              "abstract org.postgresql.core.BaseStatement delegate();" + ADOPT,
              method -> forward("delegate()", method)),
          new Forwarder(
              "ForwardingPreparedStatement",
              "OarlockStatement",
              List.of(PreparedStatement.class),
              BaseStatement.class,
              """
              ForwardingPreparedStatement(OarlockConnection c, java.sql.Statement s) { super(c, s); }
              abstract java.sql.PreparedStatement prepared();
              abstract void set(int index, Object value, boolean asGiven, Binding.Setter setter)
                  throws java.sql.SQLException;""",
              method -> isByColumn("set", method) ? setter(method) : forward("prepared()", method)),
          new Forwarder(
              "ForwardingCallableStatement",
              "OarlockPreparedStatement",
              List.of(CallableStatement.class),
              PreparedStatement.class,
              """
              ForwardingCallableStatement(OarlockConnection c, Preparer p, String sql)
                  throws java.sql.SQLException { super(c, p, sql); }""",
              method -> forward("((java.sql.CallableStatement) prepared())", method)),
          new Forwarder(
              "ForwardingResultSet",
              "Object",
              List.of(ResultSet.class, PGRefCursorResultSet.class),
              Object.class,
              """
              abstract java.sql.ResultSet delegate();
              abstract java.sql.ResultSet reading(int column) throws java.sql.SQLException;
              abstract java.sql.ResultSet reading(String column) throws java.sql.SQLException;
              abstract java.sql.ResultSet editing(int column, Object value) throws java.sql.SQLException;
              abstract java.sql.ResultSet editing(String column, Object value) throws java.sql.SQLException;"""
                  + ADOPT,
              ForwarderGenerator::resultSetBody),
          new Forwarder(
              "ForwardingResultSetMetaData",
              "Object",
              List.of(ResultSetMetaData.class, PGResultSetMetaData.class),
              Object.class,
              """
              abstract org.postgresql.jdbc.PgResultSetMetaData delegate();
              abstract org.postgresql.jdbc.PgResultSetMetaData about(int column) throws java.sql.SQLException;""",
              method -> forward(isByColumn("", method) ? "about(p0)" : "delegate()", method)),
          new Forwarder(
              "ForwardingArray",
              PgArray.class.getName(),
              List.of(PgArray.class),
              Object.class,
              """
              ForwardingArray(org.postgresql.core.BaseConnection c) throws java.sql.SQLException {
                super(c, 0, (String) null);
              }
              abstract org.postgresql.jdbc.PgArray delegate();"""
                  + ADOPT,
              method -> forward("delegate()", method)));

  private ForwarderGenerator() {}

  public static void main(String[] arguments) throws IOException {
    Path folder = Files.createDirectories(Path.of(arguments[0], PACKAGE.split("\\.")));
    for (Forwarder forwarder : FORWARDERS) {
      Path file = folder.resolve(forwarder.name + ".java");
      String source = source(forwarder);
      // A file that is not touched does not make the compiler start over.
      if (!Files.exists(file) || !Files.readString(file).equals(source)) {
        Files.writeString(file, source);
      }
    }
  }

  private static String source(Forwarder forwarder) {
    Map<String, Method> methods = new TreeMap<>();
    forwarder.types.forEach(
        type -> Arrays.stream(type.getMethods()).forEach(m -> methods.put(signature(m), m)));
    Arrays.stream(forwarder.inherited.getMethods()).forEach(m -> methods.remove(signature(m)));
    methods.values().removeIf(method -> Modifier.isStatic(method.getModifiers()));
    String interfaces =
        forwarder.types.stream()
            .filter(Class::isInterface)
            .map(Class::getName)
            .collect(joining(", "));
    return """
        package %s;

        // Written by ForwarderGenerator.
        @org.jspecify.annotations.NullUnmarked
        @SuppressWarnings("deprecation")
        abstract class %s extends %s%s {
        %s
        %s}
        """
        .formatted(
            PACKAGE,
            forwarder.name,
            forwarder.superclass,
            interfaces.isEmpty() ? "" : " implements " + interfaces,
            forwarder.members.indent(2),
            methods.values().stream()
                .map(m -> method(m, forwarder.body.apply(m)))
                .collect(joining("\n")));
  }

  private static String signature(Method method) {
    return method.getName() + Arrays.toString(method.getParameterTypes());
  }

  private static String method(Method method, String body) {
    Type[] types = method.getGenericParameterTypes();
    String parameters =
        IntStream.range(0, types.length)
            .mapToObj(i -> name(types[i]) + " p" + i)
            .collect(joining(", "));
    String thrown =
        Arrays.stream(method.getExceptionTypes()).map(Class::getName).collect(joining(", "));
    return "  @Override\n  public %s%s %s(%s)%s {\n    %s\n  }\n"
        .formatted(
            method.getTypeParameters().length == 0
                ? ""
                : "<" + method.getTypeParameters()[0] + "> ",
            name(method.getGenericReturnType()),
            method.getName(),
            method.isVarArgs() ? parameters.replaceFirst("\\[]( p\\d+)$", "...$1") : parameters,
            thrown.isEmpty() ? "" : " throws " + thrown,
            body);
  }

  private static String name(Type type) {
    return type.getTypeName().replace('$', '.');
  }

  private static String forward(String target, Method method) {
    String call = "%s.%s(%s)".formatted(target, method.getName(), list("p", 0, method));
    Class<?> result = method.getReturnType();
    boolean mayLeadToDriver =
        result == ResultSet.class || result == Array.class || method.getName().equals("getObject");
    return result == void.class
        ? call + ";"
        : "return " + (mayLeadToDriver ? "adopt(" + call + ")" : call) + ";";
  }

  /** Hands the wrapper a way to set the same value again, even if the caller changes its object. */
  private static String setter(Method method) {
    String copies =
        IntStream.range(1, method.getParameterCount())
            .mapToObj(
                i ->
                    (method.getParameterTypes()[i].isPrimitive()
                            ? "var c%s = p%1$s; "
                            : "var c%s = Values.copy(p%1$s); ")
                        .formatted(i))
            .collect(joining());
    boolean asGiven = method.getParameterCount() == 2 && !method.getName().equals("setNull");
    return "%sset(p0, c1, %s, (target, index) -> target.%s(index, %s));"
        .formatted(copies, asGiven, method.getName(), list("c", 1, method));
  }

  private static String resultSetBody(Method method) {
    if (method.getDeclaringClass() == PGRefCursorResultSet.class) {
      return forward("((org.postgresql.PGRefCursorResultSet) delegate())", method);
    }
    if (isByColumn("update", method)) {
      return forward(
          method.getParameterCount() == 2 ? "editing(p0, p1)" : "editing(p0, null)", method);
    }
    return forward(isByColumn("get", method) ? "reading(p0)" : "delegate()", method);
  }

  /**
   * Whether the method has this prefix, and is about the column or parameter that it takes first.
   */
  private static boolean isByColumn(String prefix, Method method) {
    return method.getName().startsWith(prefix)
        && method.getParameterCount() > 0
        && List.of(int.class, String.class).contains(method.getParameterTypes()[0]);
  }

  private static String list(String prefix, int from, Method method) {
    return IntStream.range(from, method.getParameterCount())
        .mapToObj(i -> prefix + i)
        .collect(joining(", "));
  }
}
