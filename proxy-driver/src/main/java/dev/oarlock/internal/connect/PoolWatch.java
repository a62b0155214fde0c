package dev.oarlock.internal.connect;

import static java.lang.StackWalker.Option.RETAIN_CLASS_REFERENCE;

import dev.oarlock.internal.text.Printable;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Which pool has opened a connection, going by the call stack, and so how its returns are seen.
 * Where they are not, the log says so once for each kind of pool.
 *
 * <p>Thread-safe.
 */
public final class PoolWatch {
  private enum Sign {
    /** There is no pool, or {@link PoolReturns} knows its call of {@code clearWarnings}. */
    USUAL,
    GET_AUTO_COMMIT,
    /** There is none until {@link DbcpAdapter} has added a listener. */
    LISTENER,
    NONE
  }

  private record Known(String partOfClassName, Sign sign) {}

  private static final List<Known> KNOWN =
      List.of(
          new Known(DbcpAdapter.CLASS_ENDING, Sign.LISTENER),
          new Known("ibatis.datasource.pooled.", Sign.GET_AUTO_COMMIT),
          new Known("hikari.pool.", Sign.USUAL),
          new Known(".PoolableConnectionFactory", Sign.USUAL),
          new Known("tomcat.jdbc.pool.", Sign.USUAL),
          new Known("druid.pool.", Sign.USUAL),
          new Known(PoolReturns.HIBERNATES_POOL, Sign.USUAL),
          new Known(".PGConnectionPoolDataSource", Sign.USUAL),
          new Known(".PGXADataSource", Sign.USUAL));

  private static final Pattern ON_THE_WAY =
      Pattern.compile("(java|jdk|sun|dev\\.oarlock\\.internal)\\.|dev\\.oarlock\\.Oarlock");
  private static final Pattern LIKE_A_POOL =
      Pattern.compile("\\.pool\\.|(?<!Thread|ForkJoin|Worker)Pool(ed|ing|able)?(?![a-z])");

  /** A pool is among the nearest callers. Further up, the word may mean anything. */
  private static final int DEPTH = 10;

  private static final Set<String> INSTRUMENTED = ConcurrentHashMap.newKeySet();
  private static final Set<String> WARNED_OF = ConcurrentHashMap.newKeySet();

  private final Sign sign;
  private final @Nullable Class<?> opener;
  private volatile boolean returnsAreSeen;

  private PoolWatch(Sign sign, @Nullable Class<?> opener) {
    this.sign = sign;
    this.opener = opener;
  }

  /** For a connection that has no pool, or whose returns Oarlock makes itself. */
  public static PoolWatch none() {
    return new PoolWatch(Sign.USUAL, null);
  }

  /** Call while the connection is being opened. */
  public static PoolWatch ofCaller() {
    List<Class<?>> callers =
        StackWalker.getInstance(RETAIN_CLASS_REFERENCE)
            .walk(
                frames ->
                    frames
                        .<Class<?>>map(StackWalker.StackFrame::getDeclaringClass)
                        .filter(type -> !ON_THE_WAY.matcher(type.getName()).lookingAt())
                        .distinct()
                        .limit(DEPTH)
                        .toList());
    for (Class<?> caller : callers) {
      for (Known known : KNOWN) {
        if (caller.getName().contains(known.partOfClassName)) {
          return new PoolWatch(known.sign, caller);
        }
      }
      if (LIKE_A_POOL.matcher(caller.getName()).find()) {
        return new PoolWatch(Sign.NONE, caller);
      }
    }
    return none();
  }

  /** Called by the agent, once it has made the pool in this package report its returns. */
  public static void instrumented(String packageName) {
    INSTRUMENTED.add(packageName);
  }

  public boolean returnsByGetAutoCommit() {
    return sign == Sign.GET_AUTO_COMMIT;
  }

  /** Notes that the pool, or something around it, reports the returns by itself. */
  public void returnsAreSeen() {
    returnsAreSeen = true;
  }

  /** Whether {@link #prepare} has to be called. */
  public boolean hasWorkToDo() {
    return sign == Sign.LISTENER || sign == Sign.NONE;
  }

  /** Call before the connection first gets a lock or other state that a return should end. */
  public void prepare(Wrapped connection) {
    if (opener == null || (sign == Sign.LISTENER && DbcpAdapter.listen(opener, connection))) {
      return;
    }
    String kind = opener.getPackageName();
    if (!returnsAreSeen && !INSTRUMENTED.contains(kind) && WARNED_OF.add(kind)) {
      System.getLogger("dev.oarlock")
          .log(
              System.Logger.Level.WARNING,
              "Oarlock may not see connections go back to the pool that opens them in {0}. Their locks and settings would then stay, and reach the next borrower. Put dev.oarlock.OarlockDataSource around the pool",
              Printable.of(opener.getName()));
    }
  }
}
