<project default="all">
  <target name="all">
    <mkdir dir="classes"/>
    <javac srcdir="${in}/src/java.base" destdir="classes" includeantruntime="false" nowarn="true">
      <compilerarg line="--patch-module java.base=${in}/src/java.base -proc:none"/>
    </javac>
    <copy todir="filtered">
      <fileset dir="${in}/src"/>
      <filterchain><stripjavacomments/><replaceregex pattern="\s+" replace=" " flags="g"/></filterchain>
    </copy>
    <tar destfile="all.tar.bz2" compression="bzip2" basedir="filtered"/>
    <untar src="all.tar.bz2" compression="bzip2" dest="unpacked"/>
    <checksum algorithm="SHA-256" todir="sums"><fileset dir="unpacked"/></checksum>
    <jar destfile="all.jar" basedir="classes"/>
    <java fork="true" failonerror="true" module="jdk.jdeps" classname="com.sun.tools.javap.Main"
          outputproperty="listing" errorproperty="ignored">
      <arg value="jar:file:${basedir}/all.jar!/java/util/concurrent/Phaser.class"/>
    </java>
    <echo message="${listing}"/>
  </target>
</project>
