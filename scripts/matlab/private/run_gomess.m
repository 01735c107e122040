function run_gomess(words, scratch)
% RUN_GOMESS  Run the program with a cell array of arguments, showing its progress.
%   Its warnings and errors become those of MATLAB. Like M-M.E.S.S., a run that
%   does not converge only warns. SCRATCH is a folder for temporary files.

program = find_program();
log_file = [tempname(scratch) '.txt'];
status = run_program([{program}, words, {'--messages', log_file}]);

log = '';
if isfile(log_file)
    log = strrep(read_utf8(log_file), [fullfile(scratch, 'job.mat') ': '], '');
end
for text = messages(log, 'warning')
    warning('gomess:warning', '%s', text{1});
end
cause = strjoin(messages(log, 'error'), ' ');

if status == 0
    return
elseif status == 130
    error('gomess:interrupted', 'gomess was interrupted.');
elseif isempty(cause) && any(status == [1, 126, 127, 9009]) && ~isfile(log_file)
    error('gomess:program', ['Cannot run ''%s''. Put gomess on the PATH, or name the program ' ...
                             'in the environment variable GOMESS_BIN.'], program);
elseif isempty(cause)
    error('gomess:failed', 'gomess ended with status %d.', status);
elseif status == 3
    warning('MESS:convergence', '%s', cause);
elseif status == 2
    error('gomess:input', '%s', cause);
else
    error('gomess:failed', '%s', cause);
end
end

function text = read_utf8(name)
% fileread takes the system's encoding before MATLAB R2020a.
file = fopen(name, 'r');
closer = onCleanup(@() fclose(file));
bytes = fread(file, [1, Inf], '*uint8');
text = '';
if ~isempty(bytes)
    text = native2unicode(bytes, 'UTF-8');
end
end

function texts = messages(log, kind)
texts = regexp(log, ['(?<=^' kind ': )[^\r\n]*'], 'match', 'lineanchors');
end
