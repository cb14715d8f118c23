#procedure uvpole(F,?options)
*
* Replaces the expression F by its ultraviolet pole, without the prefactor. The options are those of
* "uvpole integral":
*
*     #call uvpole(F,--loop k)
*
* Beyond one loop the pole holds eps, which the program must declare as a symbol.
*
.sort
#write <uvpole`PID_'.in> "%E", `F'
#close <uvpole`PID_'.in>
#system uvpole integral --from form --format form --file uvpole`PID_'.in --output uvpole`PID_'.out `?options'
Local `F' =
#include- uvpole`PID_'.out
;
.sort
#remove <uvpole`PID_'.in>
#remove <uvpole`PID_'.out>
#endprocedure
