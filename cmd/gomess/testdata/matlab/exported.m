function out = exported(command, varargin)
% EXPORTED  The out of gomess COMMAND on the job of gomess_export(file, varargin{:}).

gomess_export('job.mat', varargin{:});
assert(system(['"$GOMESS_BIN" ' command ' job.mat -o result.mat']), 0);
out = load('result.mat').out;
end
