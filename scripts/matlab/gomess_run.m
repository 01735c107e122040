function gomess_run(varargin)
% GOMESS_RUN  Run any command of gomess, with one argument for each word.
%   GOMESS_RUN('simulate', 'model.mat', 'result.mat', '--x0', '1', '-o', 'run.mat')
%
%   The program is found as for the solvers: by GOMESS_BIN, else on the PATH, else
%   beside this folder. Its warnings and errors become those of MATLAB.

[scratch, remover] = scratch_folder(); %#ok<ASGLU>
run_gomess(varargin, scratch);
end
