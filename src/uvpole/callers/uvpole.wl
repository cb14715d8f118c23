(* Calls uvpole from Mathematica. Load FeynCalc first. *)

BeginPackage["UVPoleCaller`"];

UVPole::usage =
  "UVPole[amplitude, k] gives the ultraviolet pole of the integral over k, without its prefactor. \
The amplitude may be a list, and k a list of loop momenta. Further arguments are options of \
\"uvpole integral\", as in UVPole[amplitude, k, \"--set\", \"p.p=m^2\"].";
$UVPoleCommand::usage = "$UVPoleCommand is the name or the path of the command uvpole.";
UVPole::failed = "`1`";
UVPole::warning = "`1`";

Begin["`Private`"];

$UVPoleCommand = "uvpole";

text[expression_] := ToString[expression, InputForm, CharacterEncoding -> "ASCII"];

UVPole[amplitude_, loops_, options___String] :=
  Module[{names, done},
    names = StringRiffle[SymbolName /@ Flatten[{loops}], ","];
    done = RunProcess[
      {$UVPoleCommand, "integral", "--from", "feyncalc", "--format", "feyncalc", "--loop", names, options},
      All,
      text[amplitude]
    ];
    Which[
      ! AssociationQ[done], $Failed,
      done["ExitCode"] =!= 0, Message[UVPole::failed, done["StandardError"]]; $Failed,
      True,
      If[done["StandardError"] =!= "", Message[UVPole::warning, done["StandardError"]]];
      ToExpression["(" <> done["StandardOutput"] <> ")"]
    ]
  ];

End[];

EndPackage[];
