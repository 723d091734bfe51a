import threading
import time

import pytest
from PySide6.QtCore import QObject

from sfviewer.ui.shell.workers import NEVER, Workers
from support.window import WAIT_MS


@pytest.fixture
def workers(qapp):
    parent = QObject()
    workers = Workers(parent)
    yield workers
    workers.close()


def endless(progress):
    while True:
        progress(0.5, "Working")
        time.sleep(0.001)


def finish(qtbot, workers):
    qtbot.waitUntil(lambda: not workers.busy, timeout=WAIT_MS)


@pytest.mark.parametrize("cancel_after", [0, 0.02])
def test_the_newest_job_wins(qtbot, workers, cancel_after):
    worker, answers = workers.worker("Test", cancel_after), []
    worker.submit(endless, answers.append)
    worker.submit(lambda progress: "skipped", answers.append)
    worker.submit(lambda progress: "newest", answers.append)
    finish(qtbot, workers)
    assert answers == ["newest"]


def test_a_patient_worker_finishes_and_then_takes_the_newest(qtbot, workers):
    worker, answers = workers.worker("Test", NEVER), []
    for number in range(5):
        worker.submit(lambda progress, n=number: progress(0, "") or n, answers.append)
    finish(qtbot, workers)
    assert answers == [0, 4]


def test_a_task_that_gives_way_shows_its_partial_result_first(qtbot, workers):
    worker, answers = workers.worker("Test", NEVER), []

    def work(progress):
        progress(0, "Working")
        worker.post(lambda: (answers.append("partial"), worker.give_way()))
        endless(progress)

    worker.submit(work, answers.append)
    worker.submit(lambda progress: "newest", answers.append)
    finish(qtbot, workers)
    assert answers == ["partial", "newest"]


def test_answers_arrive_while_requests_keep_outrunning_the_work(qtbot, workers):
    def slow(progress):
        for _ in range(40):
            progress(0, "Working")
            time.sleep(0.002)

    worker, answers = workers.worker("Test", 0.002), []
    for _ in range(2000):
        worker.submit(slow, answers.append)
        qtbot.wait(10)
        if answers:
            break
    assert answers


def test_callbacks_run_on_the_gui_thread_and_not_after_cancel(qtbot, workers):
    worker, seen = workers.worker("Test"), []

    def work(progress):
        worker.post(lambda: seen.append(threading.current_thread()))
        endless(progress)

    worker.submit(work, seen.append)
    qtbot.waitUntil(lambda: bool(seen), timeout=WAIT_MS)
    workers.cancel()
    finish(qtbot, workers)
    assert seen == [threading.main_thread()]


def test_a_worker_that_is_closed_in_mid_task_is_no_longer_busy(workers):
    workers.worker("Test").submit(endless, print)
    workers.close()
    assert not workers.busy


def test_a_file_that_is_saved_again_after_a_cancel_counts_as_saved(qtbot, make_window, tmp_path):
    window, path = make_window(), tmp_path / "table.csv"
    window.saver.write(path, lambda _, progress: endless(progress))
    window.workers.cancel()
    window.saver.write(path, lambda *_: path.touch())
    finish(qtbot, window.workers)
    assert window.status.currentMessage() == "Saved table.csv."
