package dev.oarlock.compat.differential;

import static dev.oarlock.compat.differential.Samples.constant;
import static java.util.stream.Collectors.joining;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.Predicate;

/**
 * Writes a random program. Sensible passages get it into interesting states, and between them it
 * calls any method of the JDBC interfaces with any arguments.
 */
final class Program {
  private static final int PASSAGES = 14;

  /** What would make a run depend on the clock, or shows the wrapper on purpose. */
  private static final String NEVER = "abort|setNetworkTimeout|setQueryTimeout|isValid|unwrap";

  /** One of the {@link Application}'s variables. */
  private record Variable(Call value, List<Method> methods) {
    Variable(String name, Class<?> type, Call.Action value) {
      this(
          new Call(name, value),
          Arrays.stream(type.getMethods())
              .filter(method -> !method.getName().matches(NEVER))
              .sorted(Comparator.comparing(Method::toString))
              .toList());
    }
  }

  private static final Variable CONNECTION =
      new Variable("connection", Connection.class, a -> a.connection);
  private static final Variable PLAIN = new Variable("plain", Statement.class, a -> a.plain);
  private static final Variable PREPARED =
      new Variable("prepared", PreparedStatement.class, a -> a.prepared);
  private static final Variable CALLABLE =
      new Variable("callable", CallableStatement.class, a -> a.callable);
  private static final Variable RESULT = new Variable("result", ResultSet.class, a -> a.result);
  private static final Variable EARLIER_RESULT =
      new Variable("earlierResult", ResultSet.class, a -> a.earlierResult);

  private final List<Call> calls = new ArrayList<>();
  private final Random random;
  private final Samples samples;
  private final boolean guarded;
  private int parameters;

  private Program(long seed, boolean guarded) {
    this.guarded = guarded;
    random = new Random(seed);
    samples = new Samples(random);
  }

  static List<Call> of(long seed, boolean guarded) {
    Program program = new Program(seed, guarded);
    program.write();
    return program.calls;
  }

  private void write() {
    call(CONNECTION, "setAutoCommit", random.nextBoolean());
    createStatement();
    prepare();
    for (int i = 0; i < PASSAGES; i++) {
      samples
          .<Runnable>oneOf(
              this::runPlain,
              this::runPlain,
              this::runPrepared,
              this::runPrepared,
              this::runPrepared,
              this::runCallable,
              this::editRows,
              this::runOnce,
              this::controlTransaction,
              this::callAnything)
          .run();
    }
    call(CONNECTION, samples.oneOf("commit", "close"));
    callAnything();
    callAnything();
  }

  private void createStatement() {
    int type = resultSetType();
    int concurrency = samples.oneOf(ResultSet.CONCUR_READ_ONLY, ResultSet.CONCUR_UPDATABLE);
    add(
        "plain = createStatement(%s, %s)".formatted(type, concurrency),
        a -> a.plain = a.connection.createStatement(type, concurrency));
  }

  private void prepare() {
    String sql = samples.oneIn(Workload.PREPARED);
    parameters = (int) sql.chars().filter(c -> c == '?').count();
    Call prepare =
        samples.oneOf(
            named(CONNECTION, "prepareStatement", sql),
            named(CONNECTION, "prepareStatement", sql),
            named(CONNECTION, "prepareCall", sql),
            named(CONNECTION, "prepareStatement", sql, Statement.RETURN_GENERATED_KEYS),
            named(CONNECTION, "prepareStatement", sql, resultSetType(), ResultSet.CONCUR_UPDATABLE),
            new Call(
                "prepareStatement(\"%s\", {id})".formatted(sql),
                a -> a.connection.prepareStatement(sql, new String[] {"id"})));
    add("prepared = " + prepare, a -> a.prepared = (PreparedStatement) prepare.action().on(a));
  }

  private int resultSetType() {
    return samples.oneOf(ResultSet.TYPE_FORWARD_ONLY, ResultSet.TYPE_SCROLL_INSENSITIVE);
  }

  private void runPlain() {
    sometimes(3, this::createStatement);
    sometimes(2, () -> configure(PLAIN));
    if (random.nextInt(4) == 0) {
      repeat(3, () -> call(PLAIN, "addBatch", samples.oneIn(Workload.PLAIN)));
      any(PLAIN, "execute(Large)?Batch");
    } else {
      String sql = samples.oneIn(Workload.PLAIN);
      samples
          .<Runnable>oneOf(
              () -> call(PLAIN, "execute", sql),
              () -> call(PLAIN, "execute", sql, Statement.RETURN_GENERATED_KEYS),
              () -> call(PLAIN, sql.startsWith("SELECT") ? "executeQuery" : "executeUpdate", sql),
              () -> call(PLAIN, samples.oneOf("executeQuery", "executeLargeUpdate"), sql))
          .run();
    }
    readResults(PLAIN);
  }

  private void runPrepared() {
    sometimes(2, this::prepare);
    sometimes(2, () -> configure(PREPARED));
    if (random.nextInt(3) == 0) {
      repeat(
          4,
          () -> {
            bind();
            call(PREPARED, "addBatch");
          });
      any(PREPARED, "execute(Large)?Batch");
    } else {
      bind();
      repeat(2, () -> any(PREPARED, m -> m.getName().startsWith("execute") && isNullary(m)));
    }
    readResults(PREPARED);
  }

  private void runOnce() {
    prepare();
    add(
        "prepared.closeOnCompletion()",
        a -> {
          a.prepared.closeOnCompletion();
          return a.prepared.isCloseOnCompletion();
        });
    bind();
    call(PREPARED, "execute");
    readResults(PREPARED);
    call(RESULT, "close");
    prepare();
  }

  private void bind() {
    if (parameters == 2) {
      anySetter(1);
    }
    if (random.nextInt(6) == 0) {
      anySetter(parameters);
    } else if (random.nextInt(10) > 0) {
      call(PREPARED, "setInt", parameters, random.nextInt(9));
    }
  }

  private void anySetter(int index) {
    Method setter = pick(PREPARED, m -> m.getName().startsWith("set") && m.getParameterCount() > 1);
    List<Call> arguments = argumentsFor(setter);
    arguments.set(0, constant(index));
    if (setter.getName().equals("setObject") && setter.getParameterCount() > 2) {
      if (setter.getParameterTypes()[2] == int.class) {
        arguments.set(2, samples.sqlType());
      }
    }
    calls.add(invocation(PREPARED, setter, arguments));
  }

  private void runCallable() {
    String sql = samples.oneIn(Workload.CALLS);
    add("callable = prepareCall(" + sql + ")", a -> a.callable = a.connection.prepareCall(sql));
    call(CALLABLE, "registerOutParameter", 1, sql.contains("items") ? Types.OTHER : Types.INTEGER);
    call(CALLABLE, "setInt", sql.startsWith("{") ? 2 : 1, random.nextInt(3));
    call(CALLABLE, "execute");
    repeat(2, () -> call(CALLABLE, "getObject", 1));
    repeat(3, () -> any(CALLABLE, "get.*|wasNull"));
  }

  private void configure(Variable statement) {
    samples
        .<Runnable>oneOf(
            () -> call(statement, "setFetchSize", random.nextInt(3)),
            () -> call(statement, "setMaxRows", random.nextInt(3)),
            () -> call(statement, guarded ? "clearWarnings" : "closeOnCompletion"),
            () -> any(statement, m -> m.getName().startsWith("set") && m.getParameterCount() == 1))
        .run();
  }

  private void readResults(Variable statement) {
    repeat(
        3,
        () -> {
          any(statement, "get(Large)?UpdateCount|getWarnings|getGeneratedKeys|getMetaData");
          sometimes(2, () -> call(statement, "getResultSet"));
          sometimes(2, () -> add("read result", a -> rows(a.result)));
          sometimes(3, () -> any(RESULT, "close|getStatement|getMetaData|getWarnings|getType"));
          sometimes(3, () -> any(statement, "getMoreResults"));
        });
  }

  private static List<Object> rows(ResultSet result) throws SQLException {
    List<Object> values = new ArrayList<>();
    while (result.next()) {
      for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
        values.add(result.getObject(i));
      }
    }
    return values;
  }

  private void editRows() {
    createStatement();
    call(PLAIN, "executeQuery", Workload.PLAIN.get(random.nextInt(3)));
    call(RESULT, "next");
    repeat(
        6,
        () -> {
          sometimes(2, () -> any(RESULT, "next|previous|first|last|absolute|relative|moveTo.*"));
          sometimes(2, () -> call(RESULT, "updateString", "name", "edited"));
          sometimes(4, () -> call(RESULT, "updateInt", guarded ? 2 : 1, random.nextInt(9)));
          sometimes(4, () -> any(RESULT, "update.*"));
          any(RESULT, "(update|delete|insert|refresh)Row|cancelRowUpdates");
          any(RESULT, "get.*|is.*|row.*|wasNull");
        });
  }

  private void controlTransaction() {
    sometimes(3, () -> call(PLAIN, "execute", samples.oneOf("BEGIN", "COMMIT", "ROLLBACK")));
    repeat(3, () -> any(CONNECTION, "commit|rollback|setSavepoint|releaseSavepoint|setAutoCommit"));
  }

  private void callAnything() {
    repeat(
        8,
        () ->
            any(
                samples.oneOf(CONNECTION, PLAIN, PREPARED, CALLABLE, RESULT, EARLIER_RESULT),
                ".*"));
    sometimes(3, () -> call(samples.oneOf(PLAIN, PREPARED, RESULT), "close"));
  }

  private void sometimes(int oneIn, Runnable passage) {
    if (random.nextInt(oneIn) == 0) {
      passage.run();
    }
  }

  private void repeat(int atMost, Runnable passage) {
    for (int left = random.nextInt(atMost); left >= 0; left--) {
      passage.run();
    }
  }

  private void add(String text, Call.Action action) {
    calls.add(new Call(text, action));
  }

  private void call(Variable target, String name, Object... arguments) {
    calls.add(named(target, name, arguments));
  }

  private Call named(Variable target, String name, Object... arguments) {
    Class<?>[] types = Arrays.stream(arguments).map(Program::typeOf).toArray(Class<?>[]::new);
    return invocation(
        target,
        pick(target, m -> m.getName().equals(name) && Arrays.equals(m.getParameterTypes(), types)),
        Arrays.stream(arguments).map(Samples::constant).toList());
  }

  private static Class<?> typeOf(Object argument) {
    if (argument instanceof Boolean) {
      return boolean.class;
    }
    return argument instanceof Integer ? int.class : argument.getClass();
  }

  private static boolean isNullary(Method method) {
    return method.getParameterCount() == 0;
  }

  private void any(Variable target, String namePattern) {
    any(target, method -> method.getName().matches(namePattern));
  }

  private void any(Variable target, Predicate<Method> wanted) {
    Method method = pick(target, wanted);
    calls.add(invocation(target, method, argumentsFor(method)));
  }

  private Method pick(Variable target, Predicate<Method> wanted) {
    return samples.oneIn(target.methods.stream().filter(wanted).filter(this::isAllowed).toList());
  }

  /**
   * Known differences under a guard. A large object cannot be sent twice, so its statement is held
   * back. And pgjdbc closes a statement on completion even by running it again.
   */
  private boolean isAllowed(Method method) {
    return !guarded || !method.getName().matches("set[BC]lob|closeOnCompletion");
  }

  private List<Call> argumentsFor(Method method) {
    List<Call> arguments =
        new ArrayList<>(Arrays.stream(method.getParameterTypes()).map(samples::of).toList());
    if (method.getName().startsWith("prepare")) {
      arguments.set(0, constant(samples.oneIn(Workload.PREPARED)));
    } else if (guarded && method.getName().startsWith("update") && !isNullary(method)) {
      // A known difference: an edit of the key is held back.
      arguments.set(0, constant(method.getParameterTypes()[0] == int.class ? 3 : "name"));
    }
    return arguments;
  }

  private static Call invocation(Variable target, Method method, List<Call> arguments) {
    String list = arguments.stream().map(Call::text).collect(joining(", "));
    return new Call(
        "%s.%s(%s)".formatted(target.value, method.getName(), list),
        application -> {
          Object[] values = new Object[arguments.size()];
          for (int i = 0; i < values.length; i++) {
            values[i] = arguments.get(i).action().on(application);
          }
          try {
            return method.invoke(target.value.action().on(application), values);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        });
  }
}
