package dev.oarlock.internal.agent;

import dev.oarlock.internal.connect.Pgjdbc;
import net.bytebuddy.jar.asm.Label;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import org.jspecify.annotations.Nullable;

/**
 * Has pgjdbc's {@code Driver.connect}, which its data sources go through as well, first ask {@link
 * Hook#connect} and return its connection, if it gives one.
 */
final class DriverPatch extends Patch {
  static final String CLASS = "org/postgresql/Driver";

  private static final String URL_AND_PROPERTIES =
      "Ljava/lang/String;Ljava/util/Properties;)Ljava/sql/Connection;";

  private boolean hasFrames;

  DriverPatch() {
    super("connect", "(" + URL_AND_PROPERTIES);
  }

  @Override
  public void visit(
      int version,
      int access,
      String name,
      @Nullable String generic,
      String parent,
      String[] interfaces) {
    hasFrames = (version & 0xFFFF) >= Opcodes.V1_6;
    super.visit(version, access, name, generic, parent, interfaces);
  }

  @Override
  MethodVisitor change(MethodVisitor code) {
    return new MethodVisitor(api, code) {
      @Override
      public void visitCode() {
        super.visitCode();
        askHook(code);
      }
    };
  }

  private void askHook(MethodVisitor code) {
    // A pgjdbc may be too old for class constants, and still has to be told that it is too old.
    code.visitLdcInsn(Pgjdbc.DRIVER);
    code.visitMethodInsn(
        Opcodes.INVOKESTATIC,
        "java/lang/Class",
        "forName",
        "(Ljava/lang/String;)Ljava/lang/Class;",
        false);
    code.visitVarInsn(Opcodes.ALOAD, 1);
    code.visitVarInsn(Opcodes.ALOAD, 2);
    code.visitMethodInsn(
        Opcodes.INVOKESTATIC, HOOK, "connect", "(Ljava/lang/Class;" + URL_AND_PROPERTIES, false);
    Label goOn = new Label();
    code.visitInsn(Opcodes.DUP);
    code.visitJumpInsn(Opcodes.IFNULL, goOn);
    code.visitInsn(Opcodes.ARETURN);
    code.visitLabel(goOn);
    if (hasFrames) {
      Object[] locals = {CLASS, "java/lang/String", "java/util/Properties"};
      code.visitFrame(Opcodes.F_NEW, 3, locals, 1, new Object[] {"java/sql/Connection"});
    }
    code.visitInsn(Opcodes.POP);
  }
}
