<!-- To read raw bytes, PureHDF calls these two generic methods by reflection, which an ahead-of-time compiler cannot see. -->
<Directives>
  <Application>
    <Assembly Name="System.Private.CoreLib">
      <Type Name="System.Runtime.CompilerServices.RuntimeHelpers">
        <Method Name="IsReferenceOrContainsReferences">
          <GenericArgument Name="System.Byte, System.Private.CoreLib" />
        </Method>
      </Type>
    </Assembly>
    <Assembly Name="PureHDF">
      <Type Name="PureHDF.VOL.Native.DatatypeMessage">
        <Method Name="GetDecodeInfoForUnmanagedMemory">
          <GenericArgument Name="System.Byte, System.Private.CoreLib" />
        </Method>
      </Type>
    </Assembly>
  </Application>
</Directives>
